"""Generated models whose coordinates are not yet places on the map."""

import itertools

import pandas as pd


def counted():
    """7 x 7 x 3 by their indices. As cubes at 45 degrees, the one rich block pays for a pit of 19, worth 64,000."""
    cells = [(x, y, z) for z, y, x in itertools.product(range(3), range(7), range(7))]
    return pd.DataFrame(cells, columns=[*"xyz"]).assign(value=[1e5 if own == (3, 3, 0) else -2e3 for own in cells])


def datamine():
    """12 x 8 blocks along the model's own axes, which are turned 30 degrees clockwise."""
    blocks = pd.DataFrame(
        [(5 * x + 2.5, 5 * y + 2.5, 5) for y in range(8) for x in range(12)], columns=["XC", "YC", "ZC"]
    )
    frame = {"XINC": 5, "YINC": 5, "ZINC": 10, "XMORIG": 0, "YMORIG": 0, "ZMORIG": 0, "NX": 12, "NY": 8, "NZ": 1}
    turn = {"ANGLE1": 30, "ANGLE2": 0, "ANGLE3": 0, "ROTAXIS1": 3, "ROTAXIS2": 0, "ROTAXIS3": 0}
    return blocks.assign(value=1.0, **frame, X0=451_000, Y0=6_712_000, Z0=300, **turn)
