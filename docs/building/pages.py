"""MkDocs hooks. Pages link to files as they lie in the repository, and these bring those files into the site."""

import json
import posixpath
import re
from pathlib import Path
from typing import Any

import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import get_plugin_logger
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from uam_experiments.cli import _build_app

ROOT = Path(__file__).resolve().parents[2]
FROM_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "CHANGELOG.md": "changelog.md"}
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")  # the path in [text](path#anchor)


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = [f"docs/{file.src_uri}" for file in files.documentation_pages()]
    linked = {path for page in [*pages, *FROM_ROOT] for path in _linked_from(page)}
    for path in sorted(linked | FROM_ROOT.keys()):
        if not path.startswith("docs/") and (ROOT / path).exists():
            files.append(File.generated(config, _place_of(path), content=_page_for(ROOT / path)))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    place = page.file.src_uri
    if place.startswith("source/"):
        return markdown
    folder = "" if place in FROM_ROOT.values() else posixpath.dirname(f"docs/{place}")

    def in_site(link: re.Match[str]) -> str:
        return posixpath.relpath(_place_of(_resolve(folder, link[0])), posixpath.dirname(place) or ".")

    return LINK.sub(in_site, markdown).replace("<!-- every command -->", _commands() if place == "commands.md" else "")


def on_post_build(config: MkDocsConfig) -> None:
    """A name without a docstring would be left out in silence."""
    python = config.plugins["mkdocstrings"].handlers.get_handler("python")  # type: ignore[attr-defined]
    built = "".join(page.read_text("utf-8") for page in Path(config.site_dir, "api").glob("*.html"))
    for page in (ROOT / "docs" / "api").glob("*.md"):
        for module in re.findall(r"^::: (\S+)$", page.read_text("utf-8"), re.MULTILINE):
            for name in python.collect(module, python.get_options({})).exports:
                if f'id="{module}.{name}"' not in built:
                    get_plugin_logger("reference").warning(f"{module}.{name} is public, but is not in the reference")


def _resolve(folder: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(folder, link))


def _linked_from(page: str) -> list[str]:
    return [_resolve(posixpath.dirname(page), link) for link in LINK.findall((ROOT / page).read_text("utf-8"))]


def _place_of(path: str) -> str:
    """Where a file of the repository is in the site."""
    return path.removeprefix("docs/") if path.startswith("docs/") else FROM_ROOT.get(path, f"source/{path}.md")


def _page_for(path: Path) -> str:
    if path.suffix == ".md":
        return path.read_text("utf-8")
    if path.suffix == ".ipynb":
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(path.read_text("utf-8"))["cells"]]
        return "\n\n".join(f"```python\n{text}\n```" if kind == "code" else text for kind, text in cells)
    parts = ["---\nsearch: {exclude: true}\n---", f"# {path.relative_to(ROOT).as_posix()}"]
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        parts += [f"## {file.name}"] if path.is_dir() else []
        parts.append(f"````{file.suffix[1:] or 'text'}\n{file.read_text('utf-8', 'replace').rstrip()}\n````")
    return "\n\n".join(parts)


def _commands() -> str:
    """What `--help` says of each command, as a section with a table."""
    sections = []
    for name, command in typer.main.get_command(_build_app()).commands.items():  # type: ignore[attr-defined]
        rows = "\n".join(_row(option) for option in command.params if not option.hidden)
        sections.append(f"## uam {name}\n\n{command.help}\n\n| Option | Default | Meaning |\n|---|---|---|\n{rows}")
    return "\n\n".join(sections)


def _row(option: Any) -> str:
    if option.param_type_name == "argument":
        usage = option.metavar or option.name.upper()
    else:
        usage = option.opts[0] if option.is_flag else f"{option.opts[0]} {option.metavar or option.name.upper()}"
    if isinstance(option.show_default, str):
        default = option.show_default
    else:
        unset = option.default is None or option.default is False
        default = "required" if option.required else "" if unset else option.default
    return f"| `{usage}` | {default} | {option.help or ''} |"
