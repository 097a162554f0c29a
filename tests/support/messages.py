"""Finding the words in the source and the templates, whether or not they are marked."""

import ast
import re
from functools import cache
from html.parser import HTMLParser

import jinja2
from jinja2 import nodes

from support.needs import ROOT

PACKAGE = ROOT / "edge/strokebox"
MARKS = ("_", "phrase")
TERMINAL = re.compile(
    r"(?<![\w/-])(--[a-z]|strokebox [a-z]|sudo |chmod |systemctl|pip |python |TMPDIR)"
)
# Names and units, which are the same in every language.
_NAMES = re.compile(
    r"\b(Strokebox|EEG|EDF|BDF|CSV|FAST-ED|NIHSS|MAV|STD|HBCC|Hz|µV/mm|[uµ]V|kOhm|mmHg|mmol/L|mg/dL)\b"
)
_SQL = re.compile(r"\b(SELECT|INSERT|UPDATE|DELETE|PRAGMA|ATTACH|WHERE|AND|ORDER|JOIN|VACUUM)\b")
_PROSE = re.compile(
    r"[A-Za-z]{2}[,.:;]? \(?[a-z]{2}|^[A-Z][a-z]+[.!?]$|\}'? [a-z]{3}|[A-Z][a-z]+:? '?\{"
)
_HEADER = re.compile(r"[\w/]+; \w+=|Basic \{")
_SENTENCE = re.compile(r"[a-z] \S+ .*[.?]$", re.DOTALL)
_PROGRAMMERS_ERRORS = ("ValueError", "RuntimeError", "TypeError", "IntegrityError")
# Which arguments of a call are shown, by position and by keyword.
_SHOWN = {
    "Line": (slice(0, 1), ("text",)),
    "Screen": (slice(0), ("title", "corner", "options", "buttons", "badge", "side_names")),
    "message": (slice(None), ()),
    "choose": (slice(1, 2), ()),
    "say": (slice(None), ()),
    "abort": (slice(1, 2), ("description",)),
    "Diagnosis": (slice(2, 3), ("message",)),
    "warn": (slice(None), ()),
    "interrupt": (slice(None), ()),
    "park": (slice(2, 3), ()),
    "page": (slice(0), ("problem", "warning")),
}
_JOINERS = (ast.BinOp, ast.BoolOp, ast.IfExp, ast.List, ast.Tuple, ast.Starred, ast.keyword)
_SPOKEN_ATTRIBUTES = ("aria-label", "placeholder", "alt", "title", "label")


def parse(source):
    tree = ast.parse(source)
    tree.parent = None
    for node in ast.walk(tree):
        for child in ast.iter_child_nodes(node):
            child.parent = node
    return tree


@cache
def modules():
    """Return each module's syntax tree by its path, such as `store/visits`."""
    return {
        path.relative_to(PACKAGE).with_suffix("").as_posix(): parse(path.read_text())
        for path in sorted(PACKAGE.rglob("*.py"))
    }


def templates():
    return {path.name: path.read_text() for path in sorted(PACKAGE.rglob("*.html"))}


def _imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif called(node) == "import_module" and isinstance(node.args[0], ast.Constant):
            yield node.args[0].value


def daemons_modules():
    """Return the path of every module that the daemon can import, at once or later."""
    found = set()
    waiting = ["appliance/daemon"]
    while waiting:
        if (path := waiting.pop()) in modules() and path not in found:
            found.add(path)
            names = _imports(modules()[path])
            waiting += [name.removeprefix("strokebox.").replace(".", "/") for name in names]
    return found


def called(node):
    if not isinstance(node, ast.Call):
        return ""
    return getattr(node.func, "id", None) or getattr(node.func, "attr", "")


def ancestors(node):
    while node := node.parent:
        yield node


def text_of(node):
    """Return a literal's text, with `{}` for each value that is put into it."""
    if isinstance(node, ast.JoinedStr):
        return "".join(
            getattr(part, "value", None) if _is_text(part) else "{}" for part in node.values
        )
    return node.value if _is_text(node) else ""


def _is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def marked(marks=MARKS):
    """Return every message that is marked for translation."""
    found = {
        call.args[0].value
        for tree in modules().values()
        for call in ast.walk(tree)
        if called(call) in marks and _is_text(call.args[0])
    }
    for source in templates().values():
        calls = jinja2.Environment().parse(source).find_all(nodes.Call)
        found |= {call.args[0].value for call in calls if getattr(call.node, "name", "") in marks}
    return found


def is_advice(node):
    """Tell whether a literal is advice for a terminal that follows a message."""
    is_added = isinstance(node.parent, ast.BinOp) and node.parent.right is node
    is_detail = called(node.parent) == "HeadsetError"  # it follows the fault's own words
    return (is_added or is_detail) and bool(TERMINAL.search(text_of(node)))


def _has_words(text):
    return bool(re.search(r"[^\W\d_]{2}", _NAMES.sub("", text)))


def _is_for_programmers(node):
    """Tell whether a literal is a docstring, a type, a pattern, a log entry or the like."""
    if isinstance(node.parent, ast.Expr | ast.Compare | ast.JoinedStr) or _SQL.search(
        text_of(node)
    ):
        return True
    if node in getattr(node.parent, "keys", ()) or _HEADER.match(text_of(node)):
        return True
    if called(node.parent) == "Diagnosis" and node is node.parent.args[0]:
        return True  # `name_check` words it
    for inner in (node, *ancestors(node)):
        outer = inner.parent
        if inner in (getattr(outer, "annotation", None), getattr(outer, "returns", None)):
            return True
        if inner in getattr(outer, "decorator_list", ()):
            return True
        owner = getattr(getattr(getattr(inner, "func", None), "value", None), "id", "")
        if owner in ("_log", "re") or called(inner) in (*_PROGRAMMERS_ERRORS, "cast"):
            return True
        if called(inner) == "Diagnosis" and text_of(inner.args[1]) == "ok":
            return True  # the LCD shows only faults and warnings
    return False


def _is_shown(node):
    """Tell whether a literal goes straight into an error, a warning or a screen."""
    while isinstance(node.parent, _JOINERS) and not isinstance(node, ast.keyword):
        node = node.parent
    if not (name := called(call := node.parent)):
        return False
    if name.endswith("Error") or (name == "append" and "warnings" in ast.unparse(call.func)):
        return True
    places, keywords = _SHOWN.get(name, (slice(0), ()))
    return node in call.args[places] or getattr(node, "arg", None) in keywords


def unmarked(tree, *, is_in_daemon=True):
    """Yield each node that holds words for a user, and is not marked for translation.

    Outside the daemon only sentences that are not raised count, as they may be stored as warnings.
    """
    for node in ast.walk(tree):
        if called(node) == "abort" and len(node.args) + len(node.keywords) < 2:
            yield node  # Flask would supply English words
        text = text_of(node)
        if not _has_words(text) or _is_for_programmers(node) or is_advice(node):
            continue
        if called(node.parent) in MARKS and _is_text(node):
            continue
        if not is_in_daemon and any(isinstance(outer, ast.Raise) for outer in ancestors(node)):
            continue
        if _is_shown(node) or (_PROSE if is_in_daemon else _SENTENCE).search(_NAMES.sub("", text)):
            yield node


def holders_of(node):
    """Name the functions that a node is in, and the variable or the `return` that it goes to."""
    for outer in ancestors(node):
        if isinstance(outer, ast.FunctionDef):
            yield outer.name
        elif isinstance(outer, ast.Assign | ast.AnnAssign):
            yield ast.unparse(getattr(outer, "target", None) or outer.targets[0])
        elif isinstance(outer, ast.keyword):
            yield outer.arg
        elif isinstance(outer, ast.Return):
            yield "return"


class _Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts = []

    def handle_starttag(self, tag, attrs):
        named = dict(attrs)
        self.texts += [named.get(name) or "" for name in _SPOKEN_ATTRIBUTES]
        if named.get("type") in ("submit", "button"):
            self.texts.append(named.get("value") or "")

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.texts.append(data)


def _written(node):
    """Yield the literal text that a part of a template writes out."""
    if isinstance(node, nodes.TemplateData):
        yield node.data
    elif isinstance(node, nodes.Const) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, nodes.CondExpr):
        for branch in filter(None, (node.expr1, node.expr2)):
            yield from _written(branch)
    elif isinstance(node, nodes.Concat | nodes.Add | nodes.Or):
        for child in node.iter_child_nodes():
            yield from _written(child)
    else:
        yield " "


def unmarked_in_template(source):
    tree = jinja2.Environment().parse(source)
    page = _Page()
    for block in tree.find_all(nodes.Block):
        if block.name == "width":  # it names a class of the style sheet
            block.body = []
    for output in tree.find_all(nodes.Output):
        page.feed("".join(text for node in output.nodes for text in _written(node)))
    page.close()
    translated = {
        id(call.args[0])
        for call in tree.find_all(nodes.Call)
        if getattr(call.node, "name", "") == "_"
    }
    # A label may also be handed to a macro.
    page.texts += [
        constant.value
        for constant in tree.find_all(nodes.Const)
        if id(constant) not in translated
        and isinstance(constant.value, str)
        and re.match("[A-Z][a-z]", constant.value)
    ]
    return sorted({" ".join(text.split()) for text in page.texts if _has_words(text)})
