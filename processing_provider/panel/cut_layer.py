"""A cut layer in the project: its blasts, the one that is shown, and a fence around it while it is edited."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsDefaultValue, QgsExpression, QgsFeature, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...minecut_qgis.blasts.blast import SAME_BENCH, Blast, name_key
from ...minecut_qgis.blasts.recipe import Recipe
from ...minecut_qgis.catalog.cut_fields import BLAST_FIELDS, ISSUED, is_users_status
from ...minecut_qgis.model.fields import as_text
from ...minecut_qgis.tables import unused_name
from ..blasts.memories import memory_if_readable
from ..compat import new_field, tr
from ..layers.freshness import all_features
from ..layers.reading import plain
from ..maps import benches
from ..maps.arranging import renew_legend
from ..maps.benches import OWN_FILTER, View

MOST_READS = 20


class Part(NamedTuple):
    """What the panel shows at one time: a blast, or a bench of the model that has none yet."""

    view: View
    blast: Blast | None = None
    is_issued: bool = False

    @property
    def name(self) -> str:
        return self.blast.name if self.blast else ""

    @property
    def is_draft(self) -> bool:
        return self.blast is not None and not self.is_issued

    @property
    def label(self) -> str:
        if self.blast is None:
            return tr("{}: no cuts yet").format(self.view.label)
        title = self.view.label if self.view.solution is not None else self.blast.title
        if self.is_issued:
            return tr("{}: issued, revision {}").format(title, self.blast.revision or 1)
        return tr("{}: draft").format(title) if self.name or self.blast.revision else title

    def holds(self, cut: QgsFeature) -> bool:
        bench, solution, name = (_cell(cut, field) for field in ("bench", "solution", "blast"))
        is_on_bench = not isinstance(bench, (int, float)) or abs(bench - self.view.bench) < SAME_BENCH
        return is_on_bench and solution == self.view.solution and name_key(as_text(name)) == name_key(self.name)


class CutLayer(QObject):
    """QGIS's tools also split and reshape what a style hides, so only a filter keeps them off the other blasts.

    The filter stays only while the layer is edited, as it hides those blasts from Processing too.
    """

    part_changed = pyqtSignal()

    def __init__(self, layer: QgsVectorLayer) -> None:
        super().__init__()
        self.layer, self.parts, self.memory = layer, list[Part](), memory_if_readable(layer)
        self.part: Part | None = None
        self._fenced_out: list[QgsFeature] = []
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self.take_fence_down)
        self.take_fence_down()  # the project may have been saved in the middle of an edit
        for signal, slot in self._connections():
            signal.connect(slot)

    def _connections(self) -> list[tuple[Any, Any]]:
        return [
            (self.layer.beforeEditingStarted, self._put_fence_up),
            (self.layer.editingStopped, self.take_fence_down),
            (self.layer.editingStopped, self._soon.start),  # a transaction group holds the layer a moment longer
            (self.layer.styleChanged, self.follow_legend),
        ]

    def close(self) -> None:
        self._soon.stop()
        for signal, slot in self._connections():
            signal.disconnect(slot)

    @property
    def is_fenced(self) -> bool:
        return benches.is_fenced(self.layer)

    def follow_legend(self) -> None:
        """The user may tick a bench there too."""
        labels = benches.ticked(self.layer)
        ticked = [part for part in self.parts if part.view.label in labels]
        if not self.is_fenced and self.part not in (ticked or self.parts):
            self.part = next(iter(ticked[::-1] or [part for part in self.parts if part.blast]), None)
            self.part_changed.emit()

    def show(self, part: Part) -> None:
        """Its bench shows in every layer that has MineCut's legend, but for those being edited on another."""
        self.part = part
        for layer in QgsProject.instance().mapLayers().values():
            if layer is self.layer or not benches.is_fenced(layer):
                benches.tick(layer, part.view)
        self.part_changed.emit()

    def part_at(self, bench: float, name: str) -> Part | None:
        return next((part for part in self.parts if part.blast and part.blast.is_at(name, bench)), None)

    def cuts(self) -> list[QgsFeature]:
        """Those of the shown blast, oldest first: unsaved ones count down from -1."""
        # A pasted polygon comes with another blast's fields.
        found = (cut for cut in self._features() if cut.id() < 0 or (self.part and self.part.holds(cut)))
        return sorted(found, key=lambda cut: (cut.id() < 0, abs(cut.id())))

    def others(self) -> list[QgsFeature]:
        """Those of every other blast."""
        if self.is_fenced:
            return self._fenced_out
        return [cut for cut in self._features() if not (self.part and self.part.holds(cut))]

    def neighbours(self) -> list[QgsFeature]:
        """Those that the shown blast may not overlap. A muckpile holds its own rock alone, so it may lie anywhere."""
        moved = [part for part in self.parts if part.blast and part.blast.in_situ]
        others = [] if self.part in moved else self.on_shown_bench(self.others())
        return [cut for cut in others if not any(part.holds(cut) for part in moved)]

    def copy_of(self, cut: QgsFeature) -> QgsFeature:
        """Without its key, which is in use, or else is the word Autogenerate."""
        copy = QgsFeature(cut)
        for key in self.layer.primaryKeyAttributes():
            copy.setAttribute(key, None)
        return copy

    def on_shown_bench(self, cuts: list[QgsFeature]) -> list[QgsFeature]:
        view = self.part.view if self.part else View(float("nan"))
        return [
            cut
            for cut in cuts
            if abs(cut["bench"] - view.bench) < SAME_BENCH and _cell(cut, "solution") == view.solution
        ]

    def catch_up_with_file(self) -> bool:
        """Whether a run has written other blasts or settings there since the last look."""
        stored = memory_if_readable(self.layer)
        if stored is None or (self.memory and stored.to_json() == self.memory.to_json()):
            return False
        self.memory = stored
        self.look_again()
        self.part_changed.emit()
        return True

    def look_again(self) -> None:
        """After its file or its rows have changed."""
        if self.is_fenced:
            return
        self.memory, before = memory_if_readable(self.layer), self.part
        self.parts = self._parts()
        listed = {group.label() for group in benches.bench_groups(self.layer)}
        if self.memory and listed and not listed >= {part.view.label for part in self.parts if part.blast}:
            renew_legend(self.layer, self.memory.hints)  # a script has added a bench
        same = (own for own in self.parts if before and (own.view, own.name) == (before.view, before.name))
        self.part = next(same, None)
        if self.part is not None and self.part != before:
            self.part_changed.emit()
        self.follow_legend()

    def add_blast_fields(self) -> bool:
        """An older layer lacks them. Returns whether it has them now."""
        layer, provider = self.layer, self.layer.dataProvider()
        if (status := layer.fields().lookupField("status")) >= 0 and is_users_status(
            map(plain, layer.uniqueValues(status))
        ):
            provider.renameAttributes({status: unused_name("status", set(layer.fields().names()))})
            layer.updateFields()
        if missing := [name for name in BLAST_FIELDS if layer.fields().lookupField(name) < 0]:
            provider.addAttributes([new_field(name, "O") for name in missing])
            layer.updateFields()
        return bool(layer.fields().lookupField("sent_by") >= 0)

    def _features(self) -> list[QgsFeature]:
        """In a transaction, QGIS 3.22 reads with the same cursor as it draws the map with, and may lose its place."""
        ids: list[int] = []
        for _ in range(MOST_READS):
            found = {cut.id(): cut for cut in all_features(self.layer)}
            if not self.layer.dataProvider().transaction() or ids == (ids := sorted(found)):
                break
        return list(found.values())

    def _parts(self) -> list[Part]:
        """From the top down, and on each bench in the order in which they were drawn."""
        found: dict[tuple[View, str], Part] = {}
        for cut in self._features():
            view, name = View(_cell(cut, "bench"), _cell(cut, "solution")), as_text(_cell(cut, "blast"))
            if isinstance(view.bench, (int, float)) and (view, name_key(name)) not in found:
                known = self.memory.blast_at(name, view.bench) if self.memory else None
                is_issued = bool(known.issue) if known else _cell(cut, "status") == ISSUED
                blast = known or Blast(name, view.bench, self.memory.recipe if self.memory else Recipe())
                found[view, name_key(name)] = Part(view, blast, is_issued)
        levels = self.memory.hints.get("levels", []) if self.memory else []
        empty = [Part(View(z)) for z in levels if all(abs(view.bench - z) > SAME_BENCH for view, _ in found)]
        return sorted([*found.values(), *empty], key=lambda part: -part.view.bench)

    def _put_fence_up(self) -> None:
        self.look_again()
        if self.part is None or self.is_fenced:
            return
        self.add_blast_fields()
        layer, own, inside = self.layer, self.layer.subsetString(), self.cuts() if self.part.is_draft else []
        ids = {cut.id() for cut in inside}
        self._fenced_out = [cut for cut in self._features() if cut.id() not in ids and plain(cut["bench"]) is not None]
        selected, fence = ids & set(layer.selectedFeatureIds()), self._fence(self.part, inside)
        if layer.setSubsetString(f"({own}) AND {fence}" if own else fence):
            layer.setCustomProperty(OWN_FILTER, own)
            self._set_defaults(*self.part.view, self.part.name or None)
            layer.selectByIds([*selected])  # a new filter clears the selection

    def _fence(self, part: Part, inside: list[QgsFeature]) -> str:
        """Nothing of an issued blast can be touched."""
        if not part.is_draft:
            return "1 = 0"
        if self.layer.fields().lookupField("blast") < 0:
            return part.view.condition
        if not part.name:
            return f"""{part.view.condition} AND ("blast" IS NULL OR "blast" = '')"""
        spellings = {part.name, *(str(cut["blast"]) for cut in inside)}
        quoted = ", ".join("'{}'".format(name.replace("'", "''")) for name in sorted(spellings))
        return f'{part.view.condition} AND "blast" IN ({quoted})'

    def take_fence_down(self) -> None:
        layer = self.layer
        is_free, selected = (
            not layer.isEditable() and not layer.dataProvider().transaction(),
            layer.selectedFeatureIds(),
        )
        if self.is_fenced and is_free and layer.setSubsetString(layer.customProperty(OWN_FILTER) or ""):
            layer.removeCustomProperty(OWN_FILTER)
            self._set_defaults(None, None, None)
            self.look_again()
            self.part_changed.emit()
            layer.selectByIds(selected)
        self.look_again()

    def _set_defaults(self, *values: Any) -> None:
        """A new polygon belongs to the shown blast."""
        for name, value in zip((*View._fields, "blast"), values):
            if (field := self.layer.fields().lookupField(name)) >= 0:
                text = "" if value is None else QgsExpression.quotedValue(value)
                self.layer.setDefaultValueDefinition(field, QgsDefaultValue(text))


def _cell(cut: QgsFeature, name: str) -> Any:
    return plain(cut[name]) if cut.fieldNameIndex(name) >= 0 else None
