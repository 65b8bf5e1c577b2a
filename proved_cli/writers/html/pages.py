"""What the pages share: one file each, with its script, its style and its pictures inside."""

import re
from base64 import b64encode
from collections.abc import Container, Sequence
from functools import partial
from hashlib import sha256
from importlib.resources import files

import orjson
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from proved_cli import limits
from proved_cli.behavior.basis import Basis
from proved_cli.errors import plural, printable
from proved_cli.writers import words
from proved_cli.writers.basis import grounds, without_folders
from proved_cli.writers.drawings.dot import Drawing
from proved_cli.writers.drawings.pictures import fits, render
from proved_cli.writers.view import View


def render_page(
    name: str,
    basis: Basis,
    view: View,
    uses: Sequence[str] = (),
    placed: Container[str] = (),
    **values: object,
) -> bytes:
    """Fill the template `name`.html with `values`, below what the result rests on.

    The page holds the styles and the scripts of "page", of each part that it `uses`, and of `name`.
    The browser may run that script, and fetch nothing. The template shows the notes about the
    subjects in `placed` where they apply, and all other notes stand at the top.
    """
    parts = ["page", *uses, name]
    style = _assets(parts, "css")
    script = _assets(parts, "js")
    notes = [note._replace(message=without_folders(note.message, view)) for note in basis.notes]
    opening = grounds(basis, view)
    environment = Environment(
        loader=PackageLoader("proved_cli.writers.html", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["thousands"] = "{:,}".format
    page = environment.get_template(f"{name}.html").render(
        style=Markup(style),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        grounds=opening,
        log_name=opening.log,
        notes=notes,
        general_notes=[note for note in notes if note.about not in placed],
        without_folders=partial(without_folders, view=view),
        limits=limits,
        plural=plural,
        words=words,
        **values,
    )
    return page.encode()


def _assets(parts: Sequence[str], extension: str) -> str:
    folder = files("proved_cli.writers.html") / "assets"
    found = (folder / f"{part}.{extension}" for part in parts)
    return "\n".join(asset.read_text("utf-8") for asset in found if asset.is_file())


def inline_json(value: object) -> Markup:
    """Without a `<`, no text can end the element that holds it."""
    return Markup(orjson.dumps(value).decode().replace("<", "\\u003c"))


def inline_svg(drawing: Drawing) -> Markup | None:
    """The drawing as an <svg> element to put into a page, or None if it is too large to lay out."""
    if not fits(drawing):
        return None
    svg = render(drawing, "svg").decode()
    # Inline, the ids would repeat and the titles would show as tooltips. Graphviz escapes labels.
    svg = re.sub(r"<!--.*?-->|<title>.*?</title>", "", svg[svg.index("<svg") :])
    opening, _, rest = svg.partition(">")
    opening = re.sub(r'\s+xmlns\S*?="[^"]*"', "", opening)
    # In points, the text would be larger than the page's.
    opening = re.sub(r'"(\d+)pt"', lambda size: f'"{int(size[1]) * 1.1:.0f}"', opening)
    return Markup(opening + ">" + re.sub(r'<g id="[^"]*"', "<g", rest))
