"""Every script in `db/migrations/third`, in the order of their names."""

from alembic import op

from spillwatch.db.admin.schema import MIGRATIONS
from spillwatch.db.statements import run_script

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for script in sorted((MIGRATIONS / "third").glob("*.sql")):
        run_script(op.get_bind(), script.read_text(encoding="utf-8"))
