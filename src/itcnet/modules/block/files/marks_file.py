"""Further image points for a block that is read already, such as those of its control: lines of photo, point, x, y."""

from collections import Counter
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from itcnet.core.errors import InputError, suggestion
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points
from itcnet.io.tables.columns import InputTable
from itcnet.io.tables.headers import Header, header_of, synonym_table
from itcnet.io.tables.sheets import Sheet
from itcnet.modules.block.measurements import image_points
from itcnet.modules.block.network import BlockNetwork

NAMES = ["photo", "point", "x", "y", "sigma"]
_COLUMNS = synonym_table({"photo": "image photoid imageid", "point": "id pointid", "x": "", "y": "", "sigma": "sxy"})


def _table(sheet: Sheet) -> InputTable:
    header = header_of(sheet.rows[0], _COLUMNS)
    if header and {"x", "y"} <= set(header.names):
        sheet.take(0)
        return InputTable(sheet, slice(1, None), header)
    table = InputTable(sheet, slice(0, None), Header(NAMES))
    table.refuse_surplus(f"A line here is: {' '.join(NAMES)}")
    return table


def _photo_numbers(network: BlockNetwork) -> dict[str, int]:
    """By name; and by the name without its folder, or its ending too, where only one photo has that."""
    short = [{PurePosixPath(photo.name).name, PurePosixPath(photo.name).stem} for photo in network.photos]
    count = Counter(name for names in short for name in names)
    numbers = {name: number for number, names in enumerate(short) for name in names if count[name] == 1}
    return numbers | {photo.name: number for number, photo in enumerate(network.photos)}


def with_marks(network: BlockNetwork, sheet: Sheet, usual_sigma: float) -> BlockNetwork:
    """The coordinates and the σ are in the unit of each photo's camera."""
    if not sheet.rows:
        raise InputError("no point is measured in it. Add lines of: photo point x y", file=sheet.name)
    number_of = _photo_numbers(network)
    parts = [network.observations]
    with sheet.ledger.kept():
        table = _table(sheet)
        photos = np.array(table.text("photo"))
        ids = table.text("point")
        xy = np.column_stack([table.numbers("x"), table.numbers("y")])
        sigma = np.nan_to_num(table.numbers("sigma"), nan=usual_sigma)
        table.complain(~table.filled("x") | ~table.filled("y"), "a line here is: photo point x y [sigma]")
        table.complain(sigma <= 0, "a σ must be above zero.")
        distinct = list(dict.fromkeys(ids))
        points = network.points.joined(Points.at(distinct, np.full((len(distinct), 3), np.nan)))
        targets = np.array([points.index[name] for name in ids], np.intp)
        for name in dict.fromkeys(photos.tolist()):
            own = photos == name
            if name not in number_of:
                table.complain(own, f"there is no photo {name}.{suggestion(name, number_of) or ' Check its name.'}")
                continue
            camera = network.cameras[network.photos[number_of[name]].camera]
            if camera.sensor:
                table.complain(own & camera.sensor.is_outside(xy), "this lies outside the image. Give it in pixels.")
            table.complain(own & (np.bincount(targets, own)[targets] > 1), f"this point is in {name} twice.")
            parts.append(
                image_points(
                    camera,
                    photo=number_of[name],
                    points=targets[own],
                    xy=xy[own],
                    sigma=sigma[own],
                    lines=table.lines[own],
                )
            )
    whole = replace(
        network, points=points, observations=Observations.joined(parts), source=f"{network.source} or {sheet.name}"
    )
    return whole.noting(*sheet.ledger.findings)
