"""Build similarity, and its table passed back."""

import pytest

import minecut_qgis as minecut
from support.frames import FIELDS, QUICK, Log, deposit, drawn, partition


@pytest.fixture(scope="module")
def blocks():
    return deposit(16, 2)


@pytest.fixture(scope="module")
def table(blocks):
    return minecut.build_similarity(blocks, **FIELDS).output


def test_terms():
    row = drawn("ab.c").assign(grade=[0, 1, 4])
    pairs = minecut.build_similarity(row, grade_field="grade", rock_field="mark", max_diameter=2, grade_weight=2).output
    assert sorted(pairs.distance) == [1, 2]
    near = pairs[pairs.distance == 1].iloc[0]
    assert (near.rock_term, near.dest_term, near.dist_term, near.grade_term) == (0.5, 1, 1 / 3, 0.25)
    assert near.similarity == pytest.approx(0.5 * 3 * 16)


def test_the_table_gives_the_same_cuts(blocks, table, tmp_path):
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "pairs.csv", float_format="%.15g")
    direct, passed = (
        minecut.cluster(blocks, **QUICK),
        minecut.cluster(blocks, similarity_table=tmp_path / "pairs.csv", **QUICK),
    )
    assert partition(passed) == partition(direct)
    assert passed.similarity == pytest.approx(direct.similarity)


def test_an_edited_table_changes_the_cuts(blocks, table):
    along_rows = table.assign(similarity=1.0 * (table.y_a == table.y_b))
    bounds = minecut.cluster(blocks, similarity_table=along_rows, **QUICK).output.bounds
    assert (bounds.maxx - bounds.minx).mean() > 1.2 * (bounds.maxy - bounds.miny).mean()


def test_deleted_pairs_count_as_zero(blocks, table):
    log = Log()
    minecut.cluster(blocks, similarity_table=table.drop(index=[3, 4]), feedback=log, **QUICK)
    assert log.warned("2 pair(s) are not in SIMILARITY_TABLE")


@pytest.mark.parametrize(
    "other",
    [deposit(16, 2, seed=1), deposit(16, 3), deposit(16, 2).iloc[5:], deposit(16, 2).assign(grade=1.0)],
    ids=["another pit", "more blocks", "fewer blocks", "other grades"],
)
def test_a_table_from_other_blocks_is_refused(table, other):
    with pytest.raises(minecut.MineCutError, match="other blocks"):
        minecut.cluster(other, similarity_table=table, **QUICK)


def test_a_table_for_smaller_cuts_is_refused(blocks, table):
    with pytest.raises(minecut.MineCutError, match="smaller MAX_DIAMETER"):
        minecut.cluster(blocks, similarity_table=table, max_size=30, **QUICK)


def test_too_many_pairs_are_refused():
    with pytest.raises(minecut.MineCutError, match="20,000,000 pairs"):
        minecut.build_similarity(deposit(100, pit=False), max_diameter=5000)
