"""The importer's messages name the flags of `manypeaks import`. These are the page's words for them."""

import re

#: The page's control that settles the matter, the importer's words, and the page's.
_REMEDIES = (
    ("decimal", r"give --decimal \. or --decimal ,", "choose the decimal mark below"),
    ("encoding", r"give --encoding", "choose the encoding below"),
    ("sheet", r"choose one with --sheet", "choose one below"),
    ("sheet", r"\A--sheet is for", "a worksheet can be chosen only in"),
    ("column", r"give --column '.*=HEADING'\Z", "choose its column below"),
    ("column", r"\A--column: ", "a column chosen below: "),
    ("percent", r"give --percent number for (.+?), or --percent fraction for", r"say below if it is \1 or"),
    ("percent", r'give --percent (?:"[^"]*=)?(number|fraction)"?', r"choose “\1” below"),
    ("percent", r"\AFor one column alone, give its name too, .*", ""),
    ("percent", r"\A--percent:? ", "a scale chosen below: "),
    ("correct", r"retract trial \d+ first\Z", "tick “Replace stored results” below"),
    ("", r"write them with `export --optima`", "upload the file from “Optima CSV”"),
    ("", r": stored, but not used unless", ": it will be stored, but not used unless"),
    ("", r"and import again", "and upload it again"),
)


def for_page(messages: list[str]) -> tuple[list[str], list[str]]:
    """The messages, and the controls that they point to."""
    reworded, controls = [], set()
    for message in messages:
        for control, ours, theirs in _REMEDIES:
            message, count = re.subn(ours, theirs, message)
            controls |= {control} if count else set()
        reworded.append(message)
    return [each for each in reworded if each], sorted(controls - {""})
