"""The menu's commands: take a snapshot, show the worker's progress, and act on its reply."""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.uno import Exception as UnoException

from .link import Link, WorkerError

_SPREADSHEET = "com.sun.star.sheet.SpreadsheetDocument"


class Menu:
    """`reading` are the commands that are given a snapshot."""

    def __init__(self, context: Any, link: Link, reading: list[str]) -> None:
        self._context, self._link, self._reading = context, link, reading
        self._desktop, self._toolkit = self._service("frame.Desktop"), self._service("awt.Toolkit")
        self._busy = False

    def choose(self, command: str) -> None:
        reply = self.perform(command, self._desktop.CurrentComponent)
        if reply["message"]:
            frame = self._desktop.CurrentFrame
            kind = uno.Enum("com.sun.star.awt.MessageBoxType", "WARNINGBOX" if reply["failed"] else "INFOBOX")
            window = frame.ContainerWindow if frame else None
            self._toolkit.createMessageBox(window, kind, 1, "propcredit", reply["message"]).execute()

    def perform(self, command: str, document: Any) -> dict[str, Any]:
        """Everything but showing the reply's message."""
        if self._busy:
            return _failure("Another propcredit command is still running. Wait for it to finish.")
        if not (hasattr(document, "supportsService") and document.supportsService(_SPREADSHEET)):
            return _failure("Open a spreadsheet first.")
        try:
            with contextlib.ExitStack() as tidy:
                self._busy = True
                tidy.callback(setattr, self, "_busy", False)
                scratch = tidy.enter_context(tempfile.TemporaryDirectory(prefix="propcredit-"))
                reply = self._wait_for(command, scratch, document)
                self._act_on(reply, document)
                return reply
        except (WorkerError, OSError) as error:
            return _failure(str(error))
        except UnoException as error:
            return _failure(f"LibreOffice could not finish the command. {error.Message}")

    def _wait_for(self, command: str, scratch: str, document: Any) -> dict[str, Any]:
        frame, request = document.CurrentController.Frame, {"command": command, "scratch": scratch}
        if command in self._reading:
            request.update(self._snapshot(document, scratch))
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

    def _snapshot(self, document: Any, scratch: str) -> dict[str, str]:
        # What is still being typed into a cell is an unsaved edit too.
        dispatcher = self._service("frame.DispatchHelper")
        dispatcher.executeDispatch(document.CurrentController.Frame, ".uno:AcceptFormula", "", 0, ())
        if not document.isAutomaticCalculationEnabled():
            document.calculate()
        path = Path(scratch, "snapshot.xlsx")
        document.storeToURL(_url(str(path)), (PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML"),))
        documents = _path(self._service("util.PathSettings").Work)
        return {"snapshot": str(path), "book": _path(document.URL) or document.Title, "documents": documents}

    def _act_on(self, reply: dict[str, Any], document: Any) -> None:
        for path, untitled in ((reply["result"], False), (reply["untitled"], True)):
            if path:
                options = (PropertyValue(Name="AsTemplate", Value=untitled),)
                opened = self._desktop.loadComponentFromURL(_url(path), "_blank", 0, options)
                if untitled:
                    opened.setTitle(Path(path).stem)
        if reply["sheet"] and document.Sheets.hasByName(reply["sheet"]):
            view, sheet = document.CurrentController, document.Sheets.getByName(reply["sheet"])
            view.Frame.activate()
            view.Frame.ContainerWindow.toFront()
            view.setActiveSheet(sheet)
            if reply["cell"]:
                view.select(sheet.getCellRangeByName(reply["cell"]))

    def _service(self, name: str) -> Any:
        return self._context.ServiceManager.createInstanceWithContext(f"com.sun.star.{name}", self._context)


def _failure(message: str) -> dict[str, Any]:
    return {"message": message, "failed": True}


def _url(path: str) -> str:
    return uno.systemPathToFileUrl(path)


def _path(url: str) -> str:
    return uno.fileUrlToSystemPath(url) if url.startswith("file:") else ""
