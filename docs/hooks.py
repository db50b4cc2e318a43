"""What MkDocs adds to the pages: the reference, links to it, and copies of the files outside docs/ that they cite."""

import posixpath
import re
import runpy
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

DOCS = Path(__file__).parent
REFERENCE = runpy.run_path(str(DOCS / "reference.py"))
LINK_UP = re.compile(r"(?<=\]\()\.\./[^)#]+")
NAME_IN_PROSE = re.compile(r"(?m)^```(?s:.*?)^```|^#.*|\[[^][]*\]\(|`([^`\n]+)`")  # skips code, headings and links
OTHER_MEANINGS = ("reference/", "architecture.md")  # where `saturation` or `flash` need not be the function


def _outside(page: str, target: str) -> str | None:
    """The path in the repository of a link's target, if that lies outside docs/."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), target))
    return None if path.startswith("docs/") else path


def _with_links_to_reference(markdown: str, page: str) -> str:
    """The first mention of each public name or command leads to its arguments."""
    unlinked = REFERENCE["links"]()

    def link(found: re.Match[str]) -> str:
        target = unlinked.pop(found[1], None)
        return f"[{found[0]}]({'../' * page.count('/')}{target})" if target else found[0]

    return NAME_IN_PROSE.sub(link, markdown)


def on_files(files: Files, config: Any) -> Files:
    cited = {
        _outside(page.src_uri, target)
        for page in files.documentation_pages()
        for target in LINK_UP.findall(page.content_string)
    }
    for path in filter(None, cited):
        files.append(File.generated(config, f"files/{path}.txt", abs_src_path=str(DOCS.parent / path)))
    for page, text in REFERENCE["pages"]().items():
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    name = page.file.src_uri

    def copy(link: re.Match[str]) -> str:
        path = _outside(name, link[0])
        return f"{'../' * name.count('/')}files/{path}.txt" if path else link[0]

    if not name.startswith(OTHER_MEANINGS):
        markdown = _with_links_to_reference(markdown, name)
    markdown = re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", markdown)
    return LINK_UP.sub(copy, markdown).replace("```output\n", "```{.text .output}\n")
