"""Read GNU Gama's .gkf. The XML is parsed as a stream, and entities are never expanded."""

import logging
import re
from dataclasses import replace
from math import nan
from xml.parsers import expat

from itcnet.core.errors import InputError, line_list, listed, suggestion
from itcnet.core.model.kinds import CODE
from itcnet.core.model.network import Network
from itcnet.core.model.units import AXES, Units
from itcnet.core.model.weights import Weights
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.gkf.observations import Rows
from itcnet.io.formats.gkf.points import Declarations
from itcnet.io.formats.gkf.schema import (
    ELEMENTS,
    GROUPS,
    NAMESPACE,
    NESTINGS,
    NOT_MEASURED,
    PLANNED,
    TAGS,
    Attributes,
    Conformity,
)
from itcnet.io.formats.xml_tree import DEEPEST, parse_stream, too_deep
from itcnet.io.tables import numbers
from itcnet.io.tables.text import InputLedger, decode

LEFT_HANDED_AXES = ("ne", "sw", "es", "wn")


class _Reader:
    """Walks the elements. Whatever uses an attribute takes it out of `given`, and the rest is named."""

    def __init__(self, ledger: InputLedger) -> None:
        self.ledger = ledger
        self.parser = expat.ParserCreate()
        self.rules = Conformity(ledger, lambda: self.parser.CurrentLineNumber)
        self.points = Declarations(self.rules)
        self.rows = Rows(self.rules, self.points)
        self.units = Units().declaring(axes="ne", angle="gon", length="m", small_angle="dmgr", small_length="mm")
        self.open = [""]
        self.has_namespace = False
        self.network_line = 0
        self.earth_lines: dict[str, int] = {}
        self.placeholders: list[tuple[str, str]] = []
        self.band: tuple[int, int] | None = None
        self.band_text: list[str] = []
        self.description = ""

    def read(self, text: str) -> None:
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.ProcessingInstructionHandler = self._instruction
        parse_stream(self.parser, text, self.ledger)

    def _instruction(self, target: str, text: str) -> None:
        if target == PLANNED:
            self.placeholders = re.findall(r'(\w+)="([^"]*)"', text)

    def _text(self, text: str) -> None:
        if self.band is not None:
            self.band_text.append(text)
        elif "description" in self.open:
            self.description += text
        elif not text.isspace():
            line = self.rules.line() - text.lstrip().count("\n")  # the parser is at the text's end
            remedy = "Gama would refuse it. Is a < missing?"
            self.ledger.unused("text between the elements", [line], matters=True, remedy=remedy)

    def _start(self, tag: str, given: Attributes) -> None:
        line = self.parser.CurrentLineNumber
        parent = self.open[-1]
        if len(self.open) > DEEPEST:
            raise too_deep(self.ledger.file, line)
        if parent == "description":
            self.open.append(parent)
            self.ledger.unused("elements inside <description>", [line], matters=True, remedy="Gama would refuse them.")
            return
        if tag not in ELEMENTS and ":" in tag:
            tag = tag.rpartition(":")[2]
            self.rules.breach("a prefix before an element's name")
        self.open.append(tag)
        if (parent, tag) not in NESTINGS or self.rows.group.covariance_line:
            self._check_place(tag, parent)
        if self.placeholders:
            self._mark_planned(given)
        try:
            if tag in TAGS:
                self.rows.add_sight(tag, given, line)
            else:
                self._other(tag, given)
        except KeyError as error:
            self.ledger.add(line, f"<{tag}> lacks its attribute {error}. Add it.")
        except ValueError as error:
            self.ledger.add(line, str(error))
        else:
            if given:
                self.rules.left_over(tag, given)

    def _check_place(self, tag: str, parent: str) -> None:
        if tag not in ELEMENTS:
            return
        if (parent, tag) not in NESTINGS:
            self.rules.breach(f"<{tag}> inside <{parent}>" if parent else f"<{tag}> as the outermost element")
        elif parent in GROUPS:
            self.rules.breach(f"<{tag}> after the group's <cov-mat>")

    def _mark_planned(self, given: Attributes) -> None:
        """A value that has been changed since it was written is a measurement."""
        if all(given.get(key) == text for key, text in self.placeholders):
            given.update({key: NOT_MEASURED for key, _ in self.placeholders if key in ("val", *CODE)})
        self.placeholders = []

    def _other(self, tag: str, given: Attributes) -> None:
        if tag == "point":
            self._point(given)
        elif tag in GROUPS:
            self._group(given)
        elif tag == "vec":
            self.rows.add_vector(given)
        elif tag == "cov-mat":
            self._begin_covariance(given)
        elif tag == "points-observations":
            self.rows.take_defaults(given)
        elif tag == "parameters":
            self._parameters(given)
        elif tag == "network":
            self._network(given)
        elif tag in ("gama-local", "gama-xml"):
            self._root(given)
        elif tag != "description":
            hint = suggestion(tag, ELEMENTS) or " Remove or correct it."
            raise ValueError(f"<{tag[:40]}> is not an element of a gama-local network.{hint}")

    def _root(self, given: Attributes) -> None:
        namespace = given.pop("xmlns", None)
        self.has_namespace = namespace == NAMESPACE
        if namespace is not None and not self.has_namespace:
            self.rules.breach(f"another namespace than {NAMESPACE}")

    def _network(self, given: Attributes) -> None:
        if self.network_line:
            self.rules.breach("a second <network>")
        self.network_line = self.rules.line()
        axes = given.pop("axes-xy", "ne").strip()
        sense = given.pop("angles", "left-handed").strip()
        if axes not in AXES or sense not in ("left-handed", "right-handed"):
            raise ValueError(f"axes-xy is one of {listed(AXES, last='or')}, and angles is left- or right-handed.")
        self.units = replace(self.units, axes=axes, clockwise=sense == "left-handed")

    def _parameters(self, given: Attributes) -> None:
        if "sigma-apr" in given:
            self.rows.take_sigma_apr(self.rules.number(given.pop("sigma-apr")))
            if self.rows.sigma_apr <= 0:
                self.rules.breach("a sigma-apr that is not above zero")
        if given.get("sigma-act") == "apriori":  # as every σ that we report is
            del given["sigma-act"]
        for key in ("angles", "angular"):  # the old name and the new
            circle = given.pop(key, "400").strip()
            if circle == "360":
                self.units = replace(self.units, angle="dms", small_angle="arcsec")
            elif circle != "400":
                self.rules.breach(f'{key}="{circle[:40]}"')
        for key in ("latitude", "ellipsoid"):
            if given.pop(key, None) is not None:
                self.earth_lines[key] = self.rules.line()

    def _group(self, given: Attributes) -> None:
        if self.open[-1] != "obs" and "from" in given:
            self.rules.breach(f"from in <{self.open[-1]}>")
        hi = given.pop("from_dh", "") if self.open[-1] == "obs" else ""
        self.rows.begin_group(given.pop("from", ""))
        self.rows.raise_group(self.rules.number(hi or "0"))

    def _point(self, given: Attributes) -> None:
        name = given.pop("id")
        if not name.strip():
            raise ValueError("the point has no id. Give it one.")
        texts = [given.pop(axis, "") for axis in "xyz"]
        xyz = [self.rules.number(text) if text else nan for text in texts]
        if bool(texts[0]) != bool(texts[1]):
            self.rules.breach("a <point> with only one of x and y")
        observed = "coordinates" in self.open
        self.points.declare(name, xyz, given, observed)
        if not observed:
            return
        if not any(texts):
            self.rules.breach("a <point> without values in <coordinates>")
        for axis, text, value in zip("xyz", texts, xyz):
            if text:
                self.rows.add_component(axis, name, None, value)

    def _begin_covariance(self, given: Attributes) -> None:
        if earlier := self.rows.group.covariance_line:
            self.ledger.unused("a <cov-mat> that another follows", [earlier], matters=True)
        self.rows.group.covariance_line = self.rules.line()
        size = numbers.whole_number(given.pop("dim").strip())
        band = numbers.whole_number(given.pop("band").strip())
        if band >= size:
            self.rules.breach("a band that is not below dim")
        self.band = size, band
        self.band_text = []

    def _end(self, _: str) -> None:
        tag = self.open.pop()
        if tag in TAGS:
            return
        if tag == "cov-mat" and self.band is not None:
            size, band = self.band
            self.band = None
            try:
                self.rows.add_covariance(size, band, "".join(self.band_text))
            except ValueError as error:
                self.ledger.add(self.rules.line(), str(error))
        elif tag in GROUPS and tag != "obs" and self.rows.group.first_row == len(self.rows.rows):
            self.rules.breach(f"an empty <{tag}>")

    def network(self) -> Network:
        if not self.points.index:
            problem = "there are no points in it. A network is one gama-local .gkf file, or three files."
            raise InputError(problem, file=self.ledger.file)
        units = self.units
        if self.rows.in_degrees:
            units = replace(units, angle="dms", small_angle="arcsec")
        title = self.description.strip().partition("\n")[0]
        points = replace(self.points.points(units), title=" ".join(title.split()).rstrip(",;:"))
        observations = self.rows.observations(points).from_user_axes(units)
        network = Network(points, observations, Weights(), units, self.ledger.file)
        self._name_settings(network)
        self._say_handedness(network)
        if self.units.angle == "dms" and not self.rows.in_degrees and _has_angles(network):
            statement = "360 in <parameters> is only for the output. Decimal angles are read in gon, as in Gama."
            self.ledger.note("assumed_unit", statement, "Write an angle in degrees as D-M-S, such as 57-32-28.4.")
        return network

    def _name_settings(self, network: Network) -> None:
        has_zeniths = bool((network.observations.kind == CODE["zenith_angle"]).any())
        remedy = ""
        if has_zeniths:
            remedy = (
                "Gama then corrects the angles for the earth's curvature, and here the earth is flat. "
                "Convert the file with itcnet indat, and add CURVATURE to the weight file."
            )
        for key, line in self.earth_lines.items():
            self.ledger.unused(key, [line], matters=has_zeniths, remedy=remedy)
        if self.rows.raised_vectors:
            statement = (
                f"from_dh and to_dh bring the vectors down to the marks ({line_list(self.rows.raised_vectors)})."
            )
            remedy = "Gama passes over them. Take them out if the vectors already run from mark to mark."
            self.ledger.warn("assumed_meaning", statement, remedy)

    def _say_handedness(self, network: Network) -> None:
        """Early versions of Gama, whose files have no namespace, called clockwise angles right-handed."""
        units = network.units
        if units.clockwise or units.axes not in LEFT_HANDED_AXES or not network.observations.having("turns").any():
            return
        statement = f'the axes {units.axes} are left-handed, but angles="right-handed": they are read anticlockwise.'
        remedy = 'If they run clockwise, as in files for Gama 1.x, the result is mirrored: write angles="left-handed".'
        say = self.ledger.note if self.has_namespace else self.ledger.warn
        say("mixed_handedness", statement, remedy, self.network_line)


def _has_angles(network: Network) -> bool:
    return bool(network.observations.having("quantity", "angle").any())


def read_gkf(source: Source) -> Contents:
    logging.getLogger("itcnet").info("reading %s", source.name)
    text, findings = decode(source.data, source.name, source.encoding or _stated_encoding(source.data))
    ledger = InputLedger(source.name, findings)
    reader = _Reader(ledger)
    with ledger.kept():
        reader.read(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text))
        if not ledger.found:
            network = reader.network()
    return Contents(network.noting(*ledger.findings))


def _stated_encoding(data: bytes) -> str | None:
    """UTF is left to be found from the bytes, as editors change it without changing the declaration."""
    stated = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']((?!utf)[\w-]+)""", data, re.IGNORECASE)
    return stated[1].decode().replace("cp-", "cp") if stated else None
