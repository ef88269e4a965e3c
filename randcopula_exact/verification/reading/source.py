"""A draft's source with its own macros expanded, and its other files in their places."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...support.errors import RandCopulaError, TooLargeError, excerpt, visible
from ...support.files import wide_encoding
from ...support.limits import describe_size
from .pieces import DIRECTIVE, FAULT, PARAGRAPH, Cursor, Piece, pieces_of, spelled

LARGEST_DRAFT = 2_000_000  # bytes, of all its files

_DEEPEST, _LONGEST_EXPANSION, _MOST_EXPANDED = 60, 50_000, 3_000_000
_COMMANDS = ("\\newcommand", "\\renewcommand", "\\providecommand", "\\DeclareRobustCommand")
_DEFINING = (
    *_COMMANDS,
    "\\def",
    "\\gdef",
    "\\let",
    "\\DeclareMathOperator",
    "\\DeclarePairedDelimiter",
    "\\newenvironment",
    "\\renewenvironment",
)
_LOADING = ("\\input", "\\include", "\\subfile", "\\usepackage")
_END_OF_FILE, _BUILT_IN = "!end", "\\\\"


@dataclass(frozen=True)
class _Macro:
    body: Sequence[Piece]
    count: int = 0
    default: Sequence[Piece] | None = None  # of the first argument, if that is optional
    has_a_star: bool = False


class Source:
    def __init__(self, folder: Path | None = None) -> None:
        """Files are read only from that folder and those below it."""
        self._folder, self._rest = folder, Cursor([])
        self._macros: dict[str, _Macro] = {}
        self._open: list[Path] = []
        self._bytes = self._expanded = self._in_this_use = 0

    def of_text(self, text: str) -> Iterator[Piece]:
        self._rest.put(list(pieces_of(text)))
        return self._pieces()

    def of_file(self, path: Path) -> Iterator[Piece]:
        self._load(path)
        return self._pieces()

    def _pieces(self) -> Iterator[Piece]:
        while self._rest:
            piece = self._rest.take()
            if len(text := piece.text) == 1:
                yield piece
            elif text == _END_OF_FILE:
                self._open.pop()
            elif text == "\\end{document}" and len(self._open) <= 1:
                return
            elif text in _LOADING and text not in self._macros:
                yield from self._follow(piece)
            else:
                try:
                    yield from self._act(piece)
                except TooLargeError:
                    raise
                except RandCopulaError as error:
                    while self._rest and self._rest.stack[-1].depth:
                        self._rest.take()
                    yield piece._replace(text=FAULT, note=f"{excerpt(text)}: {error}")

    def _act(self, piece: Piece) -> Iterator[Piece]:
        if piece.text in self._macros:
            self._expand(piece)
        elif piece.text in _DEFINING:
            self._define(piece)
        elif piece.text == "\\iffalse":
            self._pass_over_a_branch()
        elif piece.text == "\\endinput":
            while self._rest and self._rest.stack[-1].text != _END_OF_FILE:
                self._rest.take()
        else:
            yield (
                piece._replace(text=piece.text.removeprefix(_BUILT_IN))
                if len(piece.text) > 2
                else piece
            )

    def _expand(self, use: Piece) -> None:
        macro, rest = self._macros[use.text], self._rest
        self._in_this_use = self._in_this_use if use.depth else 0
        if use.depth > _DEEPEST or self._in_this_use > _LONGEST_EXPANSION:
            raise RandCopulaError(
                "this macro is recursive, or expands without end; mend its definition"
            )
        if macro.has_a_star and not rest.accept("*"):
            rest.optional()
        arguments = []
        if macro.default is not None:
            given = rest.optional()
            arguments.append(_moved(macro.default, use) if given is None else given)
        arguments += (rest.argument() for _ in range(macro.count - len(arguments)))
        body, pieces = Cursor(_moved(macro.body, use)), []
        while body:
            piece = body.take()
            if piece.text == "#" and body and (mark := body.take()).text.isdecimal():
                given = arguments[int(mark.text) - 1] if 0 < int(mark.text) <= macro.count else []
                pieces += [x._replace(depth=max(x.depth, use.depth + 1)) for x in given]
            else:
                pieces.append(piece)
        self._in_this_use += len(pieces) + 1
        self._expanded += len(pieces) + 1
        if self._expanded > _MOST_EXPANDED:
            raise TooLargeError(
                f"the macros expand to more than {_MOST_EXPANDED:,} symbols; "
                f"check {excerpt(use.text)}"
            )
        rest.put(pieces)

    def _define(self, piece: Piece) -> None:
        rest, command = self._rest, piece.text
        rest.accept("*")
        name = spelled(rest.argument())
        if not name.startswith("\\") and not command.endswith("environment"):
            return  # an active character, as in \def~{...}, or a slip
        if command == "\\let":
            rest.accept("=")
            other = rest.next()
            # It keeps today's meaning, even if the other is defined anew.
            kept = other._replace(text=_BUILT_IN * (len(other.text) > 2) + other.text)
            self._macros[name] = self._macros.get(other.text) or _Macro([kept])
            if other.text == "\\relax":
                del self._macros[name]
        elif command in ("\\def", "\\gdef"):
            pattern = spelled(rest.until("{")).replace(" ", "")
            self._macros[name] = _Macro(rest.until("}"), pattern.count("#"))
            if not re.fullmatch(r"(#\d)*", pattern):  # delimited: it stays an unknown symbol
                del self._macros[name]
        elif command == "\\DeclareMathOperator":
            self._macros[name] = _Macro(
                [Piece("\\operatorname"), Piece("{"), *rest.argument(), Piece("}")]
            )
        elif command == "\\DeclarePairedDelimiter":
            left, right = rest.argument(), rest.argument()
            self._macros[name] = _Macro([*left, Piece("#"), Piece("1"), *right], 1, has_a_star=True)
        else:
            count, default = spelled(rest.optional() or []), rest.optional()
            macro = _Macro(
                rest.argument(), int(count) if re.fullmatch("[0-9]", count) else 0, default
            )
            if command not in _COMMANDS:
                self._macros |= {
                    f"\\begin{{{name}}}": macro,
                    f"\\end{{{name}}}": _Macro(rest.argument()),
                }
            elif command != "\\providecommand" or name not in self._macros:
                self._macros[name] = macro

    def _pass_over_a_branch(self) -> None:
        depth = 1
        while depth and self._rest and self._rest.stack[-1].text != _END_OF_FILE:
            text = self._rest.take().text
            depth += (text.startswith("\\if") and text not in ("\\iff", "\\ifthenelse")) - (
                text == "\\fi"
            )
            depth -= text == "\\else" and depth == 1

    def _follow(self, piece: Piece) -> Iterator[Piece]:
        rest, names = self._rest, []
        with suppress(RandCopulaError):
            rest.optional()
            names = [
                spelled(rest.argument() if rest.peek() == "{" else [rest.next(), *rest.until(" ")])
            ]
        if piece.text == "\\usepackage":  # the author's own may hold macros
            files = (self._inside(f"{name.strip()}.sty") for x in names for name in x.split(","))
            for package in filter(None, files):
                if package.resolve() not in self._open:
                    self._load(package)
            return
        path = next(
            filter(None, (self._inside(x + end) for x in names for end in (".tex", ""))), None
        )
        if path is None:
            reason = f"{excerpt(''.join(names))} is no file inside the draft's folder"
            yield piece._replace(text=FAULT, note=reason)
        elif path.resolve() in self._open:
            raise RandCopulaError(
                f"{visible(piece.file)}:{piece.line}: {visible(path.name)} is input from "
                f"inside itself; break this cycle of {piece.text}"
            )
        else:
            self._load(path)

    def _inside(self, name: str) -> Path | None:
        with suppress(OSError, ValueError, RuntimeError):
            if self._folder is not None:
                path = self._folder / name
                if path.resolve().is_relative_to(self._folder.resolve()) and path.is_file():
                    return path
        return None

    def _load(self, path: Path) -> None:
        try:
            with path.open("rb") as stream:
                content = stream.read(LARGEST_DRAFT - self._bytes + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise RandCopulaError(
                f"cannot read {visible(str(path))}: {reason}; check the path"
            ) from None
        self._bytes += len(content) + 1
        if self._bytes > LARGEST_DRAFT:
            raise TooLargeError(
                f"with {visible(str(path))}, the draft has more than "
                f"{describe_size(LARGEST_DRAFT)}; check its files one by one"
            )
        self._open.append(path.resolve())
        pieces = pieces_of(_decoded(content, path), str(path))
        self._rest.put(
            [*pieces, Piece(PARAGRAPH if len(self._open) == 1 else " "), Piece(_END_OF_FILE)]
        )


def _moved(pieces: Sequence[Piece], use: Piece) -> list[Piece]:
    """A macro's body counts as standing where it is used."""
    return [Piece(x.text, use.file, use.line, use.depth + 1) for x in pieces if x.text != DIRECTIVE]


def _decoded(content: bytes, path: Path) -> str:
    """Formulas are ASCII, so any code page that keeps that will do."""
    try:
        text = content.decode(wide_encoding(content) or "utf-8")
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text or text.startswith("%PDF-"):
        raise RandCopulaError(f"{visible(str(path))} is not text; give the draft's .tex file")
    return re.sub(r"\r\n?", "\n", text).replace("\ufeff", "")
