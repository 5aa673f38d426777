"""Where the parts of an xlsx workbook lie in its zip archive, by the Open Packaging Conventions."""

import posixpath
from xml.etree import ElementTree
from zipfile import ZipFile


def book_part(archive: ZipFile) -> str:
    """The file that lists the sheets."""
    types = ElementTree.fromstring(archive.read("[Content_Types].xml"))
    for part in types.iterfind("{*}Override"):
        if part.get("ContentType", "").endswith(".main+xml"):
            return part.get("PartName", "").lstrip("/")
    return "xl/workbook.xml"


def sheet_parts(archive: ZipFile, book: str) -> dict[str, str]:
    """Each sheet's file, by the sheet's title."""
    folder, name = posixpath.split(book)
    relations = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if relation in targets:
            parts[sheet.get("name", "")] = posixpath.normpath(posixpath.join(folder, targets[relation])).lstrip("/")
    return parts
