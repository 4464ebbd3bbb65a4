Option Explicit
Option Private Module

' Carries a cell function's arguments to Python, and its answer back.

#If Mac = 0 Then
    Private Declare PtrSafe Function FindWindowA Lib "user32" (ByVal className As String, ByVal title As String) As LongPtr
#End If

Private Const PERMISSION_DENIED As Long = 70
Private Const SECONDS_BETWEEN_STARTS As Long = 30

Private server As Object
Private lastFailure As String
Private failedAt As Date
Private told As Boolean

' Value rounds cells formatted as currency, and Value2 loses dates, so where dates matter both are read.
Public Function CellValues(ByRef given As Variant, ByVal keepDates As Boolean) As Variant
    Dim exact As Variant, typed As Variant, down As Long, across As Long
    If IsMissing(given) Then Exit Function
    If Not IsObject(given) Then
        CellValues = given
    ElseIf given.Areas.Count > 1 Then
        CellValues = CVErr(xlErrValue)
    Else
        exact = given.Value2
        If keepDates And IsArray(exact) Then
            typed = given.Value
            For down = 1 To UBound(exact, 1)
                For across = 1 To UBound(exact, 2)
                    If VarType(typed(down, across)) = vbDate Then exact(down, across) = typed(down, across)
                Next across
            Next down
        ElseIf keepDates Then
            If VarType(given.Value) = vbDate Then exact = given.Value
        End If
        CellValues = exact
    End If
End Function

Public Function CallPython(ByVal functionName As String, ByRef arguments As Variant) As Variant
    Dim answer As Variant, answered As Boolean
    If Not server Is Nothing Then answered = Asked(functionName, arguments, answer)
    ' A server that has died is started again, but one that cannot start is not tried for every cell.
    If Not answered And (lastFailure = "" Or DateDiff("s", failedAt, Now) > SECONDS_BETWEEN_STARTS) Then
        lastFailure = Staleness()
        If lastFailure = "" Then answered = Asked(functionName, arguments, answer)
        failedAt = Now
    End If
    If answered Then
        CallPython = WithErrors(answer)
    ElseIf InStr(functionName, "EXPLAIN_CALC") = 1 Then
        CallPython = lastFailure
    Else
        CallPython = CVErr(xlErrNA)
        If Not told Then MsgBox lastFailure, vbExclamation, "propcredit"
        told = True
    End If
End Function

' The function wizard calculates at every key. It turns the toolbars off, but so does opening a CSV, which has no dialog.
Public Function InWizard() As Boolean
    InWizard = False
    On Error GoTo unknown
    #If Mac = 0 Then
        If Not Application.CommandBars("Standard").Controls(1).Enabled Then
            InWizard = FindWindowA("bosa_sdm_XL9", vbNullString) <> 0
        End If
    #End If
unknown:
End Function

Public Function DateSystem() As String
    On Error GoTo notInACell
    If Application.ThisCell.Worksheet.Parent.Date1904 Then DateSystem = "_1904"
notInACell:
End Function

' A button meets Windows' refusal itself. A cell hears of it from xlwings' DLL, as error 1000.
Public Function IsBlocked(ByVal number As Long, ByVal description As String) As Boolean
    IsBlocked = number = PERMISSION_DENIED Or InStr(description, "Could not create Python process") > 0
End Function

' Why the add-in cannot reach its Python, or nothing. A Mac's sandbox hides these files, so there Python checks.
Public Function Staleness() As String
    Staleness = ""
    #If Mac = 0 Then
        If Not FileExists(BuiltPython()) Then
            Staleness = "propcredit's Python, " & BuiltPython() & ", is gone. " & ReinstallAdvice()
        ElseIf Not FileExists(BuiltXlwingsFile()) Then
            Staleness = "xlwings has changed since this add-in was built. " & ReinstallAdvice()
        End If
    #End If
End Function

Private Function Asked(ByVal functionName As String, ByRef arguments As Variant, ByRef answer As Variant) As Boolean
    Dim starting As Boolean, reason As String
    On Error GoTo failed
    starting = server Is Nothing
    If starting Then Set server = XLPy()
    answer = server.CallUDF("xladdin.excel.udfs", functionName, arguments)
    Asked = True
    Exit Function
failed:
    reason = Err.Description
    If IsBlocked(Err.Number, reason) Then
        lastFailure = BlockedAdvice()
    ElseIf starting Then
        lastFailure = "propcredit's Python did not answer. In a terminal, enter: propcredit doctor excel" & _
            vbLf & vbLf & Right$(reason, 400)
    End If
    Set server = Nothing
End Function

' xlwings can return an error only as text, which SUM would skip.
Private Function WithErrors(ByVal answer As Variant) As Variant
    Dim down As Long, across As Long
    If Not IsArray(answer) Then
        answer = AsError(answer)
    ElseIf IsBlock(answer) Then
        For down = LBound(answer, 1) To UBound(answer, 1)
            For across = LBound(answer, 2) To UBound(answer, 2)
                answer(down, across) = AsError(answer(down, across))
            Next across
        Next down
    Else
        For across = LBound(answer) To UBound(answer)
            answer(across) = AsError(answer(across))
        Next across
    End If
    WithErrors = answer
End Function

Public Function IsBlock(ByRef answer As Variant) As Boolean
    On Error GoTo oneRow
    IsBlock = UBound(answer, 2) >= LBound(answer, 2)
oneRow:
End Function

Private Function AsError(ByVal cell As Variant) As Variant
    AsError = cell
    If VarType(cell) <> vbString Then Exit Function
    Select Case cell
        Case "#VALUE!": AsError = CVErr(xlErrValue)
        Case "#NUM!": AsError = CVErr(xlErrNum)
        Case "#N/A": AsError = CVErr(xlErrNA)
        Case "#DIV/0!": AsError = CVErr(xlErrDiv0)
        Case "#REF!": AsError = CVErr(xlErrRef)
        Case "#NAME?": AsError = CVErr(xlErrName)
        Case "#NULL!": AsError = CVErr(xlErrNull)
    End Select
End Function

' Quotes, ampersands and accents in a path would not survive the shell.
Public Function InHex(ByVal words As String) As String
    Dim place As Long
    For place = 1 To Len(words)
        InHex = InHex & Right$("000" & Hex$(AscW(Mid$(words, place, 1))), 4)
    Next place
End Function
