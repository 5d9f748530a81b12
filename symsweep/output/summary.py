"""Steady states in words and small tables, for a terminal or a notebook."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape

from symsweep.output.names import counted, math_label, printable
from symsweep.output.record import Record
from symsweep.results import Shock

Table = list[list[str]]
_MOST_POSITIONS = 4


def summary(records: Sequence[Record]) -> str:
    """All the steady states of one solve."""
    first = records[0]
    lines = [f"{printable(first.model_name)}: {counted(len(records), 'steady state')}"]
    if first.given:
        lines.append(f"parameters: {assignments(first.given)}")
    for number, record in enumerate(records, start=1):
        lines += ["", f"Steady state {number}: {structure(record)}"]
        lines += [f"  {line}" for line in _remarks(record)]
        lines += ["", *(f"  {line}" for line in aligned(_table(record)))]
    return "\n".join(lines)


def summary_html(record: Record) -> str:
    header, *rows = _table(record)
    remarks = [
        *([f"parameters: {assignments(record.given)}"] if record.given else []),
        *_remarks(record),
    ]
    body = "".join(f"<tr>{_cells('td', row)}</tr>" for row in rows)
    return (
        f"<div><p><b>{escape(record.model_name)}</b>: {escape(structure(record))}</p>"
        f"<ul>{_cells('li', remarks)}</ul>"
        f"<table><thead><tr>{_cells('th', header)}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def one_line(record: Record) -> str:
    """Leaves out the stability, which costs a computation."""
    found = f", {assignments(record.unknowns)}" if record.unknowns else ""
    return _shocks(record) + _positions(record, printable(record.labels.coordinates[0]), 11) + found


def caption(record: Record) -> str:
    """The same for a plot: with few digits, and the coordinate as mathematics."""
    found = "".join(f", {math_label(name)} = {value:.4g}" for name, value in record.unknowns.items())
    return _shocks(record) + _positions(record, math_label(record.labels.coordinates[0]), 4) + found


def _positions(record: Record, name: str, digits: int) -> str:
    places = [f"{shock.x:.{digits}g}" for shock in record.steady.shocks if isinstance(shock, Shock)]
    if len(places) > _MOST_POSITIONS:
        return f" from {name} = {places[0]} to {places[-1]}"
    return f" at {name} = {', '.join(places)}" if places else ""


def structure(record: Record) -> str:
    parts = [_shocks(record)]
    if record.steady.sonic_points:
        parts.append(counted(len(record.steady.sonic_points), "sonic point"))
    parts.append("stability unknown" if record.stability == "unknown" else record.stability)
    return ", ".join(parts)


def assignments(values: Mapping[str, float]) -> str:
    return ", ".join(f"{printable(name)} = {value:.10g}" for name, value in values.items())


def aligned(table: Table) -> list[str]:
    """Columns of equal width, the first flush left and the rest flush right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in table
    ]


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _shocks(record: Record) -> str:
    if record.steady.captured:
        return "any shocks are captured"
    contacts = sum(getattr(each, "kind", None) == "contact" for each in record.steady.shocks)
    count = len(record.steady.shocks) - contacts
    shocks = counted(count, "shock" if record.dimension == 1 else "shock curve") if count else "no shock"
    return f"{shocks}, {counted(contacts, 'contact')}" if contacts else shocks


def _remarks(record: Record) -> Iterator[str]:
    steady = record.steady
    x = printable(record.labels.coordinates[0])
    if steady.unknowns:
        yield f"unknowns: {assignments(record.unknowns)}"
    for kind in ("step", "interface"):
        if places := [f"{step.x:.11g}" for step in steady.given_steps() if step.kind == kind]:
            yield f"{kind}{'s' * (len(places) > 1)} at {x} = {', '.join(places)}"
    for point in steady.sonic_points:
        yield f"sonic point at {x} = {point.x:.11g}, in field {point.field}"
    for shock in steady.shocks:
        if isinstance(shock, Shock):
            yield f"shock at {x} = {shock.x:.11g}, in field {shock.field}"
        else:
            start, end = (f"({_rounded(shock.x[k])}, {_rounded(shock.y[k])})" for k in (0, -1))
            yield f"{shock.kind} from {start} to {end}"
    if steady.quantities:
        yield f"quantities: {assignments(steady.quantities)}"
    if steady.ignored:
        yield f"conditions ignored where the flow leaves: {', '.join(steady.ignored)}"
    if not steady.isolated:
        yield "not isolated: this is one member of a continuum of steady states"
    if record.dimension == 2:
        yield "{} x {} cells".format(*record.grid[record.labels.coordinates[0]].shape)
    yield f"residual {steady.residual:.1e}"
    for kind, message in steady.notes.items():
        yield f"note ({kind}): {printable(message)}"


def _rounded(value: float) -> str:
    return f"{value + 0.0:.7g}"


def _table(record: Record) -> Table:
    names = list(record.grid)
    rows = _stations(record) if record.dimension == 1 else _ranges(record)
    return [
        ["", *map(printable, names)],
        *([title, *(_rounded(values[name]) for name in names)] for title, values in rows),
    ]


def _stations(record: Record) -> list[tuple[str, Mapping[str, float]]]:
    """The state at both ends and at every special point between, from left to right."""
    x = record.labels.coordinates[0]
    inner = [("sonic point", {x: point.x} | point.state) for point in record.steady.sonic_points]
    for shock in record.steady.shocks:
        assert isinstance(shock, Shock)
        inner += [
            ("left of shock", {x: shock.x} | shock.left),
            ("right of shock", {x: shock.x} | shock.right),
        ]
    # What stands within a step comes between its two sides.
    for step in record.steady.given_steps():
        before, after = record.beside(step.x)
        inner = [(f"left of {step.kind}", before), *inner, (f"right of {step.kind}", after)]
    left, right = ({name: values[end] for name, values in record.grid.items()} for end in (0, -1))
    return [("left end", left), *sorted(inner, key=lambda row: row[1][x]), ("right end", right)]


def _ranges(record: Record) -> list[tuple[str, Mapping[str, float]]]:
    return [
        ("least in a cell", {name: values.min() for name, values in record.grid.items()}),
        ("greatest", {name: values.max() for name, values in record.grid.items()}),
    ]
