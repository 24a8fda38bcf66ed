"""The first schema: every script in `db/migrations/initial`, in the order of their names."""

from alembic import op

from db.schema import MIGRATIONS
from db.statements import run_script

revision = "0001"
down_revision = None


def upgrade() -> None:
    for script in sorted((MIGRATIONS / "initial").glob("*.sql")):
        run_script(op.get_bind(), script.read_text(encoding="utf-8"))
