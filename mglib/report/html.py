"""An executed notebook as one HTML file that needs no network."""

import html
import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import ziamath
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from mglib import __version__

ziamath.config.precision = 2


@cache
def _typeset(latex: str, inline: bool) -> str:
    """Drawn as SVG when the report is written, since MathJax would need the network when it is read."""
    drawn = ziamath.Latex(latex.replace("\n", " "), size=17, inline=inline)
    drop = f' style="vertical-align:{drawn.getyofst():.1f}px"' if inline else ""
    return drawn.svg().replace("<svg ", f'<svg role="img" aria-label="{html.escape(latex)}"{drop} ', 1)


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _typeset(body, True)

    def block_math(self, body: str) -> str:
        return f'<div class="equation">{_typeset(body, False)}</div>'


def _markdown(text: str) -> str:
    return MarkdownWithMath(renderer=_Renderer(escape=False, exclude_anchor_links=True)).render(text)


def _code(text: str) -> str:
    return highlight(text, PythonLexer(), HtmlFormatter())


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "text/html" in data:
        return re.sub(r"<style.*?</style>", "", data["text/html"], flags=re.S)
    if "text/markdown" in data:
        return _markdown(data["text/markdown"])
    # Progress bars go to stderr, which a report leaves out.
    text = data.get("text/plain") or (output["text"] if output.get("name") == "stdout" else "")
    return f"<pre>{html.escape(text)}</pre>" if text else ""


def _cell(cell: Any, hide_code: bool) -> str:
    """Tags: `show` code is the lesson and stays open, an `answer` folds with its output, other code folds."""
    tags = cell.metadata.get("tags", [])
    if cell.cell_type == "markdown":
        return _markdown(cell.source)
    if {"parameters", "injected-parameters"} & set(tags):
        return ""
    outputs = "".join(_output(output) for output in cell.get("outputs", []))
    if hide_code:
        return outputs
    if "answer" in tags:
        return f'<details class="answer"><summary>Answer</summary>{_code(cell.source)}{outputs}</details>'
    if "show" in tags:
        return _code(cell.source) + outputs
    return f'<details class="code"><summary>code</summary>{_code(cell.source)}</details>{outputs}'


def page(template: str, **values: Any) -> str:
    """Fill one of the templates. Values are escaped unless the template marks them safe."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    code_css = HtmlFormatter(style="friendly").get_style_defs([".highlight", ".output_html"])
    return environment.get_template(template).render(version=__version__, code_css=code_css, **values)


def report(notebook: Any) -> str:
    hide_code = notebook.metadata.get("mglib", {}).get("hide_code", False)
    body = "\n".join(_cell(cell, hide_code) for cell in notebook.cells)
    heading = re.search(r"<h1.*?>(.*?)</h1>", body, flags=re.S)
    title = html.unescape(re.sub(r"<.*?>", "", heading[1])) if heading else "Report"
    return page("page.html", title=title, body=body)
