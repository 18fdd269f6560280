"""Two days at a mine: issue a blast, revise the model, add the next blast, and see what the revision costs."""

import geopandas as gpd
from shapely import box

import minecut_qgis as minecut

outlines = gpd.GeoDataFrame(
    {"shot": ["B1", "B2"]}, geometry=[box(x, 7_400_040, x + 60, 7_400_160) for x in (500_040, 500_100)]
)


def draw(blast: str) -> None:
    minecut.dig_lines(
        "model.gpkg",
        tonnage_field="tonnes",
        value_fields=["val_waste", "val_plant"],
        mining_width=20,
        boundary=outlines,
        blast_field="shot",
        blast=blast,
        append=True,
        output="blasts.gpkg",
    )


minecut.sample_deposit(width=20, benches=1, output="model.gpkg")
draw("B1")
print(f"The plan and the survey files are in {minecut.issue_blast('blasts.gpkg', blast='B1').output_folder}.")

minecut.sample_deposit(width=20, benches=1, seed=1, output="model.gpkg")
draw("B2")
print(minecut.score(cuts="blasts.gpkg").output_summary[["blast", "status", "issued_val", "value"]])
