"""One estimated database and one service, which all tests of the page share and only read."""

import json
from contextlib import closing
from urllib.parse import urlencode

import pandas as pd
import pytest

from tests.servers.product import Spillwatch, scratch_home
from tests.spillwatch.web.market import write_market


class Site:
    def __init__(self, product, service, connection):
        self.product, self.service, self.connection = product, service, connection

    def url(self, path="/", **query):
        return f"{self.service.url}{path}?{urlencode({'panel': 'main'} | query)}"

    def get(self, path="/", **query):
        return self.service.get(self.url(path, **query).removeprefix(self.service.url))

    def rows(self, table, **query):
        return json.loads(self.get(f"/api/{table}.json", **query).text)["rows"]

    def view(self, name, /, **where):
        """The rows of an SQL view for the main panel."""
        cursor = self.connection.execute(f"SELECT * FROM {name} WHERE panel = 'main'")
        frame = pd.DataFrame(cursor.fetchall(), columns=[each.name for each in cursor.description])
        for column, value in where.items():
            frame = frame[frame[column].astype(str) == value]
        return frame


@pytest.fixture(scope="session")
def site(postgres, tmp_path_factory):
    """The service runs in a folder without a configuration file."""
    import psycopg

    with psycopg.connect(postgres.url("postgres"), autocommit=True) as connection:
        connection.execute("CREATE DATABASE page")
    url, folder = postgres.url("page"), tmp_path_factory.mktemp("market")
    write_market(folder)
    with scratch_home() as home, closing(Spillwatch(folder, home, url)) as configured:
        configured("load", "quotes.csv")
        configured("estimate", "--workers", 1)
        product = Spillwatch(tmp_path_factory.mktemp("elsewhere"), home, url)
        with product.serve() as service, psycopg.connect(url, autocommit=True) as connection:
            yield Site(product, service, connection)
