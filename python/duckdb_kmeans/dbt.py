"""The plugin for dbt-duckdb. In a profile: `plugins: [{module: duckdb_kmeans.dbt}]`."""

import duckdb
from dbt.adapters.duckdb.plugins import BasePlugin

from ._connection import session_of


class Plugin(BasePlugin):  # type: ignore[misc]
    """dbt runs each model on a cursor of one connection, so loading that one serves them all."""

    def configure_connection(self, conn: duckdb.DuckDBPyConnection) -> None:
        # Lines of progress from several threads would garble dbt's log.
        session_of(conn).database.shows_progress = False
