"""A front as a notebook shows it: a picture and a table, with no script, which notebooks may strip."""

from collections.abc import Sequence
from html import escape

import numpy as np

from orchestrator.journal.records import Design

MOST_ROWS = 20
MOST_OTHERS = 2_000
WIDTH, HEIGHT, LEFT, BOTTOM, MARGIN = 520, 300, 70, 44, 26


def front_html(name: str, designs: Sequence[Design], front: Sequence[Design]) -> str:
    title = f"<p><b>{escape(name)}</b>: {len(designs):,} designs, {len(front):,} on the front</p>"
    if not front:
        return title
    others = [it for it in designs if it.feasible][-MOST_OTHERS:]
    places = np.linspace(0, len(front) - 1, min(len(front), MOST_ROWS)).round().astype(int)
    rows = "".join(
        f"<tr><td>{it.id}</td><td>{escape(it.label)}</td><td>{it.npv_usd:,.0f}</td>"
        f"<td>{(it.co2_stored_kg or 0) / 1000:,.0f}</td></tr>"
        for it in (front[place] for place in places)
    )
    head = "<tr><th>id</th><th>label</th><th>NPV (USD)</th><th>CO₂ stored (t)</th></tr>"
    more = f"<p>front() has all {len(front):,}.</p>" * (len(front) > MOST_ROWS)
    return f"{title}{_picture(others, front)}<table>{head}{rows}</table>{more}"


def _picture(others: Sequence[Design], front: Sequence[Design]) -> str:
    values = np.array([(it.co2_stored_kg, it.npv_usd) for it in (*others, *front)], dtype=float) / 1e6
    low, high = values.min(0), values.max(0)
    start, end = np.array([LEFT + 10, HEIGHT - BOTTOM - 10]), np.array([WIDTH - MARGIN, MARGIN])
    pixels = (start + (values - low) / np.where(high > low, high - low, 1) * (end - start)).round(1)
    dots = [f'<circle cx="{x}" cy="{y}" r="2.5" fill="#A3ADB8"/>' for x, y in pixels[: len(others)]]
    dots += [
        f'<circle cx="{x}" cy="{y}" r="4" fill="#0072B2"><title>Design {it.id}</title></circle>'
        for it, (x, y) in zip(front, pixels[len(others) :], strict=True)
    ]
    texts = [
        (0, 12, "start", "NPV (million USD)"),
        ((LEFT + WIDTH) / 2, HEIGHT - 6, "middle", "CO₂ stored (thousand t)"),
    ]
    for share in (0, 0.5, 1) if (high > low).all() else (0,):
        (x, y), (co2, npv) = start + share * (end - start), low + share * (high - low)
        texts += [(x, HEIGHT - BOTTOM + 16, "middle", f"{co2:,.5g}"), (LEFT - 6, y + 4, "end", f"{npv:,.5g}")]
    return (
        f'<svg width="{WIDTH}" height="{HEIGHT}" font-size="12" fill="currentColor" role="img">'
        f'<path d="M{LEFT},{MARGIN}V{HEIGHT - BOTTOM}H{WIDTH}" fill="none" stroke="#A3ADB8"/>{"".join(dots)}'
        + "".join(f'<text x="{x}" y="{y}" text-anchor="{at}">{words}</text>' for x, y, at, words in texts)
        + "</svg>"
    )
