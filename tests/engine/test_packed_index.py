"""An index that is filled at once is one that SQLite could have made."""

import sqlite3

import numpy as np
import pytest

from minecut_qgis.files.packed_index import fill_index


@pytest.mark.parametrize(("count", "is_guarded"), [(1, False), (51, False), (52, False), (9000, False), (200, True)])
def test_the_index_is_sound_and_finds_each_point(count, is_guarded):
    places = np.random.default_rng(count).uniform([-500, 7.4e6], [500, 7.401e6], (count, 2))
    connection, refusals = sqlite3.connect(":memory:"), [sqlite3.SQLITE_DENY] * is_guarded
    connection.execute("CREATE VIRTUAL TABLE places USING rtree(id, west, east, south, north)")
    connection.set_authorizer(lambda action, *_: refusals.pop() if refusals and action == sqlite3.SQLITE_UPDATE else 0)
    fill_index(connection, "places", places)
    assert not refusals
    assert connection.execute("SELECT rtreecheck('places'), count(*) FROM places").fetchone() == ("ok", count)
    query = "SELECT id FROM places WHERE west <= :x AND east >= :x AND south <= :y AND north >= :y"
    for number, (x, y) in enumerate(places.tolist(), 1):
        assert (number,) in connection.execute(query, {"x": x, "y": y}).fetchall()
