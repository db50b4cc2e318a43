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


def _outside(page: str, target: str) -> str | None:
    """The path in the repository of a link's target, if that lies outside docs/."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), target))
    return None if path.startswith("docs/") else path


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

    if name == "api.md":
        for thing, target in REFERENCE["links"]().items():
            markdown = re.sub(rf"(?<!\[)`{thing}`", rf"[\g<0>]({target})", markdown)
    return LINK_UP.sub(copy, markdown)
