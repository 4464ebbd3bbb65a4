"""Works a running LibreOffice as a user would. It is run by a Python that has UNO, and answers lines of JSON."""

import contextlib
import json
import sys
import time
import traceback

import uno
import unohelper
from com.sun.star.beans import NamedValue, PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.datatransfer import DataFlavor, XTransferable
from com.sun.star.lang import DisposedException


class Text(unohelper.Base, XTransferable):
    def __init__(self, text):
        self.text = text
        self.flavour = DataFlavor("text/plain;charset=utf-16", "Unicode-Text", uno.getTypeByName("string"))

    def getTransferData(self, flavour):
        return self.text

    def getTransferDataFlavors(self):
        return (self.flavour,)

    def isDataFlavorSupported(self, flavour):
        return flavour.MimeType == self.flavour.MimeType


class Driver:
    """Every method works on the first sheet of the current book, unless a cell is given as Sheet.A1."""

    def __init__(self, pipe):
        resolver = uno.getComponentContext().ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
        for _ in range(1800):
            with contextlib.suppress(NoConnectException):
                self.context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
                break
            time.sleep(0.1)
        self.desktop = self.service("com.sun.star.frame.Desktop")

    def service(self, name):
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def books(self):
        return {book.Title: book for book in self.desktop.Components}

    def cells(self, address):
        sheet, _, cells = address.rpartition(".")
        return (self.book.Sheets.getByName(sheet) if sheet else self.book.Sheets.getByIndex(0))[cells]

    def open(self, path=None):
        """Close every book, and open one."""
        self.close_all()
        return self.open_beside(path)

    def close_all(self):
        # On a screen, the start centre is a component too.
        for book in [each for each in self.desktop.Components if hasattr(each, "close")]:
            book.close(True)

    def open_beside(self, path=None):
        url = uno.systemPathToFileUrl(path) if path else "private:factory/scalc"
        self.book = self.desktop.loadComponentFromURL(url, "_blank", 0, ())
        return self.book.Title

    def titles(self):
        return sorted(self.books())

    def switch(self, title):
        self.book = self.books()[title]
        return self.book.URL

    def show(self, sheet):
        self.book.CurrentController.setActiveSheet(self.book.Sheets.getByName(sheet))

    def save(self, path, kind):
        self.book.storeToURL(uno.systemPathToFileUrl(path), (PropertyValue(Name="FilterName", Value=kind),))

    def print_sheet(self, name, path):
        chosen = (PropertyValue(Name="Selection", Value=self.book.Sheets.getByName(name)),)
        options = {"FilterName": "calc_pdf_Export", "FilterData": uno.Any("[]com.sun.star.beans.PropertyValue", chosen)}
        self.book.storeToURL(
            uno.systemPathToFileUrl(path), tuple(PropertyValue(Name=key, Value=each) for key, each in options.items())
        )

    def open_unseen(self, path):
        hidden = (PropertyValue(Name="Hidden", Value=True),)
        self.book = self.desktop.loadComponentFromURL(uno.systemPathToFileUrl(path), "_blank", 0, hidden)
        return self.book.Title

    def errors(self):
        """{sheet: the cells whose formula gives an error}."""
        found = {sheet.Name: sheet.queryFormulaCells(4).RangeAddressesAsString for sheet in self.book.Sheets}
        return {name: cells for name, cells in found.items() if cells}

    def close(self):
        self.book.close(True)

    def convert(self, path, target, kind):
        """Recalculate every formula of a file, and save it as another."""
        self.open_unseen(path)
        try:
            self.book.calculateAll()
            self.save(target, kind)
        finally:
            self.book.close(True)

    def add_sheet(self, name):
        self.book.Sheets.insertNewByName(name, self.book.Sheets.Count)

    def define(self, name, target):
        self.book.NamedRanges.addNewByName(name, target, self.cells("A1").CellAddress, 0)

    def count_days_from(self, year, month, day):
        self.book.NullDate = uno.createUnoStruct("com.sun.star.util.Date", day, month, year)

    def put(self, address, rows):
        """Values from a corner, with None for an empty cell."""
        corner = self.cells(address)
        left, top = corner.CellAddress.Column, corner.CellAddress.Row
        block = corner.Spreadsheet.getCellRangeByPosition(left, top, left + len(rows[0]) - 1, top + len(rows) - 1)
        block.setDataArray(tuple(tuple("" if cell is None else cell for cell in row) for row in rows))

    def type(self, address, formulas):
        self.cells(address).setFormulaArray(tuple((formula,) for formula in formulas))

    def fill_down(self, address, formula):
        block = self.cells(address)
        block.getCellByPosition(0, 0).Formula = formula
        block.fillAuto(uno.Enum("com.sun.star.sheet.FillDirection", "TO_BOTTOM"), 1)

    def type_array(self, address, formula):
        self.cells(address).ArrayFormula = formula

    def clear(self, address):
        self.cells(address).clearContents(1 | 2 | 4 | 16)

    def read(self, address):
        """Values, with an error as it is shown."""
        block = self.cells(address)
        return [
            [block.getCellByPosition(c, r).String if cell is None else cell for c, cell in enumerate(row)]
            for r, row in enumerate(block.DataArray)
        ]

    def shown(self, address):
        return self.cells(address).String

    def formula(self, address):
        return self.cells(address).FormulaLocal

    def recalculate(self, title=None):
        (self.books()[title] if title else self.book).calculateAll()

    def select(self, address):
        self.book.CurrentController.select(self.cells(address))

    def sheets(self):
        return list(self.book.Sheets.ElementNames)

    def paste_text(self, address, text):
        """As from the clipboard. It goes a line at a time, since Calc would ask in a box how to split several."""
        corner, view = self.cells(address), self.book.CurrentController
        for row, line in enumerate(text.splitlines(), corner.CellAddress.Row):
            view.select(corner.Spreadsheet.getCellByPosition(corner.CellAddress.Column, row))
            view.insertTransferable(Text(line))

    def selection(self):
        return self.book.CurrentSelection.AbsoluteName

    def is_modified(self):
        return self.book.isModified()

    def wizard(self):
        """{name: [description, [[argument, description], ...]]} for every function that Calc lists."""
        described = ({p.Name: p.Value for p in f} for f in self.service("com.sun.star.sheet.FunctionDescriptions"))
        return {
            f["Name"]: [f["Description"], [[a.Name, a.Description] for a in f["Arguments"] or ()]] for f in described
        }

    def menu(self):
        """{label: URL} for the items of the propcredit menu, as LibreOffice has registered them."""
        path = PropertyValue(Name="nodepath", Value="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar")
        settings = self.service("com.sun.star.configuration.ConfigurationProvider")
        bar = settings.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", (path,))

        def items(node):
            children = [node.Submenu.getByName(name) for name in sorted(node.Submenu.ElementNames)]
            return {item.Title: item.URL or items(item) for item in children}

        return items(bar.getByName("org.propcredit"))

    def choose(self, url):
        frame = self.book.CurrentController.Frame
        self.desktop.setActiveFrame(frame)
        self.service("com.sun.star.frame.DispatchHelper").executeDispatch(frame, url, "_self", 0, ())

    def command(self, name, file=""):
        """What the menu does, but with the reply in place of a message box."""
        arguments = NamedValue("Command", name), NamedValue("Document", self.book), NamedValue("File", file)
        return {pair.Name: pair.Value for pair in self.service("org.propcredit.Commands").execute(arguments)}

    def quit(self):
        with contextlib.suppress(DisposedException):
            self.close_all()
            self.desktop.terminate()


if __name__ == "__main__":
    driver = Driver(sys.argv[1])
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        try:
            print(json.dumps([getattr(driver, name)(*arguments), ""]), flush=True)
        except Exception:
            print(json.dumps([None, traceback.format_exc()]), flush=True)
