"""Checks the Markdown pages' relative links and anchors, and that the index lists every page under docs/.

Usage: links_test.py SOURCE
"""
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

FENCED = re.compile(r"^ *(`{3,}|~{3,}).*?^ *\1", re.M | re.S)
CODE = re.compile(r"(?<!`)(`+)(?!`)(?:(?!\n\n).)+?(?<!`)\1(?!`)", re.S)
TARGET = re.compile(r"""\]\(\s*<?([^\s)>]+)|^ *\[[^\]\n]+\]: +<?([^\s>]+)|\b(?:href|src)=["']([^"']+)""", re.M)


def pages_of(source):
    """Those that git tracks or would add. An unpacked archive has no git, so there the top level and docs/ count."""
    if (source / ".git").exists():
        command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "*.md"]
        names = subprocess.run(command, cwd=source, stdout=subprocess.PIPE, check=True, encoding="utf-8").stdout
        return sorted({source / name for name in names.split("\0") if (source / name).is_file()})
    return sorted([*source.glob("*.md"), *source.glob("docs/**/*.md")])


def prose_of(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors_of(page):
    """As GitHub makes them: a repeated heading gets -1, -2 and so on."""
    seen = Counter()
    for heading in re.findall(r"^#{1,6} +(.*?) *$", prose_of(page), re.M):
        anchor = re.sub(r"[^\w\- ]", "", re.sub(r"\]\([^)]*\)", "", heading).lower()).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def links_of(page):
    """Each relative link as it is written, with its file and its anchor."""
    for match in TARGET.finditer(CODE.sub("", prose_of(page))):
        link = match[match.lastindex]
        if not re.match(r"[a-zA-Z][a-zA-Z0-9+.-]*:|//", link):
            path, _, anchor = link.partition("#")
            yield link, (page.parent / unquote(path)).resolve() if path else page, unquote(anchor)


def faults_in(source):
    index = source / "docs/README.md"
    listed = {index, *(file for _, file, _ in links_of(index))}
    for page in pages_of(source):
        name = page.relative_to(source)
        if name.parts[0] == "docs" and page not in listed:
            yield f"{name}: is not in docs/README.md"
        for link, file, anchor in links_of(page):
            if not file.exists() or source not in [file, *file.parents]:
                yield f"{name}: {link}: no such file"
            elif anchor and file.suffix == ".md" and anchor not in anchors_of(file):
                yield f"{name}: {link}: no such heading"


def show_that_it_can_fail():
    pages = {
        "README.md": "[a](docs/a.md#the-apis-b) [again](docs/a.md#twice-1) [web](https://example.org/x) `[c](code)`\n"
                     "[two\nlines](gone.md) ![picture](gone.svg) [fenced](docs/a.md#comment) [own](#gone) [out](..)\n"
                     "\n[named]: gone.txt\n",
        "docs/README.md": "[a](a.md#twice)\n",
        "docs/a.md": "# The API's `b`\n## Twice\n## Twice\n```sh\n# comment\n[b](fenced.md)\n```\n",
        "docs/unlisted.md": "[up](../README.md)\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder).resolve()
        (source / "docs").mkdir()
        for name, text in pages.items():
            (source / name).write_text(text, "utf-8")
        found = list(faults_in(source))
    assert found == [
        "README.md: gone.md: no such file",
        "README.md: gone.svg: no such file",
        "README.md: docs/a.md#comment: no such heading",
        "README.md: #gone: no such heading",
        "README.md: ..: no such file",
        "README.md: gone.txt: no such file",
        "docs/unlisted.md: is not in docs/README.md",
    ], found


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    show_that_it_can_fail()
    sys.exit("\n".join(faults_in(Path(sys.argv[1]).resolve())) or None)
