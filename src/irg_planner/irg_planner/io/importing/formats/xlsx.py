"""An Excel workbook. Its sheets may hold any format of table."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from irg_planner.io.importing.formats.archive import ZIP_MAGIC
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet, as_text
from irg_planner.io.messages import brief, naming
from irg_planner.io.text import MAX_FILE_BYTES
from irg_planner.model import InputError

_MOST_UNPACKED = 2 * MAX_FILE_BYTES  # its XML is several times as long as the same table


def is_workbook(data: bytearray) -> bool:
    return data.startswith(ZIP_MAGIC) and b"xl/workbook.xml" in data


def read(data: bytearray, request: Request, from_text: Callable[[str, Request], Sheet]) -> Sheet:
    """The sheet that was asked for, or the only one that holds a table of positions."""
    found, faults = {}, []
    for title, text in _texts(data, request.sheet).items():
        try:
            with naming(f"sheet {brief(title)}"):
                found[title] = from_text(text, request)
        except InputError as fault:
            faults.append(fault)
    if not found:
        raise faults[0] if faults else InputError("the workbook is empty")
    title, sheet = next(iter(found.items()))
    if len(found) > 1:
        request.doubt(f"the sheets {brief(list(found))} all hold positions; pick one with --sheet")
    sheet.kind, sheet.row_name = f"{sheet.kind} in the sheet {brief(title)}", "row"
    return sheet


def _texts(data: bytearray, wanted: str | None) -> dict[str, str]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
                raise InputError(f"the workbook unpacks to over {_MOST_UNPACKED >> 20} MiB")
        # It warns of styles and extensions, which hold no values.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = [page for page in book.worksheets if wanted in (None, page.title)]
            if not pages:
                raise InputError(f"no sheet {brief(wanted)}, among {brief(book.sheetnames)}")
            texts = {page.title: _text(page) for page in pages}
    except (InputError, MemoryError):
        raise
    # Broken bytes raise errors of many kinds, in openpyxl and in the libraries under it.
    except Exception as error:
        raise InputError(f"the spreadsheet is damaged ({brief(str(error))})") from None
    return {title: text for title, text in texts.items() if text.strip(",\n")}


def _text(page: Any) -> str:
    page.reset_dimensions()  # some writers state wrong ones, which would cut the table short
    return as_text(map(_value, row) for row in page.iter_rows(values_only=True))


def _value(cell: object) -> object:
    return cell.total_seconds() if isinstance(cell, datetime.timedelta) else cell
