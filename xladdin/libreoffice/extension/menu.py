"""The menu's commands: take a snapshot, show the worker's progress, and act on its reply."""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path
from typing import Any

import uno
from com.sun.star.awt.MessageBoxButtons import BUTTONS_OK, BUTTONS_YES_NO, DEFAULT_BUTTON_NO
from com.sun.star.awt.MessageBoxResults import YES
from com.sun.star.beans import PropertyValue
from com.sun.star.ui.dialogs.TemplateDescription import FILEOPEN_SIMPLE
from com.sun.star.uno import Exception as UnoException

from .functions import Functions
from .link import Link, WorkerError
from .selection import selection_of

_SPREADSHEET = "com.sun.star.sheet.SpreadsheetDocument"


class Menu:
    """`needs` has, by command, what `xladdin.menu.Command` says that it must be given."""

    def __init__(self, context: Any, link: Link, functions: Functions, needs: dict[str, dict[str, Any]]) -> None:
        self._context, self._link, self._functions, self._needs = context, link, functions, needs
        self._desktop, self._toolkit = self._service("frame.Desktop"), self._service("awt.Toolkit")
        self._busy = False

    def choose(self, command: str) -> None:
        document, picked = self._desktop.CurrentComponent, ""
        needs = self._needs.get(command, {})
        if needs.get("picks") and not self._busy:
            picked = self._pick(needs["picks"], needs["file_types"], document)
            if not picked:
                return
            while needs["then_picks"] and (further := self._pick(needs["then_picks"], needs["file_types"], document)):
                picked += f"\n{further}"
        reply = self.perform(command, document, picked)
        if reply.get("asks"):
            if self._show("QUERYBOX", BUTTONS_YES_NO | DEFAULT_BUTTON_NO, reply["message"]) == YES:
                self._open(reply["result"])
        elif reply["message"]:
            self._show("WARNINGBOX" if reply["failed"] else "INFOBOX", BUTTONS_OK, reply["message"])

    def _show(self, kind: str, buttons: int, message: str) -> int:
        frame = self._desktop.CurrentFrame
        window = frame.ContainerWindow if frame else None
        look = uno.Enum("com.sun.star.awt.MessageBoxType", kind)
        return self._toolkit.createMessageBox(window, look, buttons, "propcredit", message).execute()

    def _pick(self, title: str, file_types: str, document: Any) -> str:
        picker = self._context.ServiceManager.createInstanceWithArgumentsAndContext(
            "com.sun.star.ui.dialogs.FilePicker", (FILEOPEN_SIMPLE,), self._context
        )
        picker.setTitle(title)
        picker.appendFilter(file_types, file_types)
        picker.appendFilter("All files", "*.*")
        if _path(getattr(document, "URL", "")):
            picker.setDisplayDirectory(document.URL.rpartition("/")[0])
        if not picker.execute():
            return ""
        url = picker.getSelectedFiles()[0]
        return _path(url) or url

    def perform(self, command: str, document: Any, picked: str = "") -> dict[str, Any]:
        """Everything but picking a file, and showing the reply's message or asking its question."""
        if self._busy:
            return _failure("Another propcredit command is still running. Wait for it to finish.")
        if not (hasattr(document, "supportsService") and document.supportsService(_SPREADSHEET)):
            return _failure("Open a spreadsheet first.")
        try:
            with contextlib.ExitStack() as tidy:
                self._busy = True
                tidy.callback(setattr, self, "_busy", False)
                scratch = tidy.enter_context(tempfile.TemporaryDirectory(prefix="propcredit-"))
                reply = self._wait_for(self._request(command, scratch, document, picked), document)
                self._act_on(reply, document)
                return reply
        except (WorkerError, OSError) as error:
            return _failure(str(error))
        except UnoException as error:
            return _failure(f"LibreOffice could not finish the command. {error.Message}")

    def _request(self, command: str, scratch: str, document: Any, picked: str) -> dict[str, Any]:
        request: dict[str, Any] = {"command": command, "scratch": scratch, "picked": picked}
        needs = self._needs.get(command, {})
        if needs.get("reads_book") or needs.get("reads_cell"):
            self._bring_up_to_date(document)
        if needs.get("reads_book"):
            request.update(self._snapshot(document, scratch), sheet=document.CurrentController.ActiveSheet.Name)
        if needs.get("reads_cell"):
            request["selection"] = selection_of(document, self._functions, lambda: self._hidden_copy(document, scratch))
        return request

    def _wait_for(self, request: dict[str, Any], document: Any) -> dict[str, Any]:
        frame = document.CurrentController.Frame
        bar = frame.createStatusIndicator()
        try:
            frame.ContainerWindow.setEnable(False)
            bar.start("propcredit: Starting", 100)
            self._link.ask("start", request)
            while True:
                news = self._link.ask("poll")
                if "message" in news:
                    return news
                bar.setText(f"propcredit: {news['stage']}")
                bar.setValue(int(100 * (news["share"] or 0)))
                self._toolkit.reschedule()
        finally:
            bar.end()
            frame.ContainerWindow.setEnable(True)

    def _bring_up_to_date(self, document: Any) -> None:
        # What is still being typed into a cell is an unsaved edit too.
        dispatcher = self._service("frame.DispatchHelper")
        dispatcher.executeDispatch(document.CurrentController.Frame, ".uno:AcceptFormula", "", 0, ())
        if not document.isAutomaticCalculationEnabled():
            document.calculate()

    def _hidden_copy(self, document: Any, scratch: str) -> Any:
        url = _url(str(Path(scratch, "copy.ods")))
        document.storeToURL(url, (PropertyValue(Name="FilterName", Value="calc8"),))
        copy = self._desktop.loadComponentFromURL(url, "_blank", 0, (PropertyValue(Name="Hidden", Value=True),))
        copy.enableAutomaticCalculation(True)
        return copy

    def _snapshot(self, document: Any, scratch: str) -> dict[str, str]:
        path = Path(scratch, "snapshot.xlsx")
        document.storeToURL(_url(str(path)), (PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML"),))
        documents = _path(self._service("util.PathSettings").Work)
        return {"snapshot": str(path), "book": _path(document.URL) or document.Title, "documents": documents}

    def _act_on(self, reply: dict[str, Any], document: Any) -> None:
        if reply["result"] and not reply["asks"]:
            self._open(reply["result"])
        if reply["untitled"]:
            self._open(reply["untitled"], untitled=True).setTitle(Path(reply["untitled"]).stem)
        if reply["sheet"] and document.Sheets.hasByName(reply["sheet"]):
            view, sheet = document.CurrentController, document.Sheets.getByName(reply["sheet"])
            view.Frame.activate()
            view.Frame.ContainerWindow.toFront()
            view.setActiveSheet(sheet)
            if reply["cell"]:
                view.select(sheet.getCellRangeByName(reply["cell"]))

    def _open(self, path: str, untitled: bool = False) -> Any:
        options = (PropertyValue(Name="AsTemplate", Value=untitled),)
        return self._desktop.loadComponentFromURL(_url(path), "_blank", 0, options)

    def _service(self, name: str) -> Any:
        return self._context.ServiceManager.createInstanceWithContext(f"com.sun.star.{name}", self._context)


def _failure(message: str) -> dict[str, Any]:
    return {"message": message, "failed": True}


def _url(path: str) -> str:
    return uno.systemPathToFileUrl(path)


def _path(url: str) -> str:
    return uno.fileUrlToSystemPath(url) if url.startswith("file:") else ""
