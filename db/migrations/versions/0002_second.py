"""Every script in `db/migrations/second`, in the order of their names."""

from alembic import op

from spillwatch.db.admin.schema import MIGRATIONS
from spillwatch.db.statements import run_script

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    scripts = sorted((MIGRATIONS / "second").glob("*.sql"))
    for script in (*scripts, MIGRATIONS / "initial" / "90_common_comments.sql"):
        run_script(op.get_bind(), script.read_text(encoding="utf-8"))
