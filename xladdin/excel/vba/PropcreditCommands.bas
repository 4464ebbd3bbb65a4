Option Explicit

' The ribbon's commands. Each hands Python a snapshot, and Python calls PropcreditReply.

Private pendingMessage As String
Private pendingStyle As Long
Private pendingResult As String
Private described As Boolean

Public Sub Auto_Open()
    ' Functions cannot be described while Excel is still starting. In Protected View even the timer is refused.
    On Error Resume Next
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!PropcreditDescribe"
End Sub

Public Sub PropcreditDescribe()
    #If Mac = 0 Then
        If described Or InProtectedView() Then Exit Sub
        described = True
        On Error Resume Next
        ' MacroOptions is refused while no workbook is visible.
        If ActiveWorkbook Is Nothing Then ThisWorkbook.IsAddin = False
        DescribeFunctions
        ThisWorkbook.IsAddin = True
        ThisWorkbook.Saved = True
    #End If
End Sub

' A workbook stores the path of the add-in that its formulas call, and that differs for each user.
Public Sub PropcreditOpened(ByVal book As Workbook)
    Dim links As Variant, link As Variant
    If book Is ThisWorkbook Then Exit Sub
    If Not described Then Auto_Open
    ' A protected sheet refuses the change, and Excel then reports the link in its own way.
    On Error GoTo done
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If IsAnotherCopy(link) Then book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    Next link
done:
End Sub

Private Function IsAnotherCopy(ByVal link As String) As Boolean
    Dim fileName As String
    fileName = Mid$(link, InStrRev(Replace(link, "\", "/"), "/") + 1)
    IsAnotherCopy = LCase$(fileName) = LCase$(ThisWorkbook.Name) And LCase$(link) <> LCase$(ThisWorkbook.FullName)
End Function

Private Function InProtectedView() As Boolean
    InProtectedView = False
    #If Mac = 0 Then
        On Error Resume Next
        InProtectedView = Not Application.ActiveProtectedViewWindow Is Nothing
    #End If
End Function

Public Sub PropcreditRibbon(control As IRibbonControl)
    PropcreditCommand control.Tag
End Sub

' For a button of your own: Application.Run "PropcreditCommand", "run"
Public Sub PropcreditCommand(ByVal commandName As String)
    Dim statusWas As Variant, cursorWas As Long, snapshot As String, picked As String, request As Variant
    Dim readsAny As Boolean, reason As String
    readsAny = ReadsBook(commandName) Or ReadsCell(commandName)
    If InProtectedView() Then
        MsgBox "This workbook is in Protected View. Press Enable Editing, and try again.", vbExclamation, "propcredit"
        Exit Sub
    End If
    statusWas = Application.StatusBar
    cursorWas = Application.Cursor
    On Error GoTo failed
    Application.EnableCancelKey = xlErrorHandler
    If Staleness() <> "" Then
        Tell Staleness(), True
    ElseIf readsAny And ActiveWorkbook Is Nothing Then
        Tell "Open a propcredit workbook first.", True
    ElseIf HasPicked(commandName, picked) Then
        ' RunPython needs a workbook to call from.
        If ActiveWorkbook Is Nothing Then Workbooks.Add
        Application.Cursor = xlWait
        Application.StatusBar = "propcredit: Starting"
        If readsAny And Application.Calculation = xlCalculationManual Then Application.Calculate
        If readsAny Then PropcreditNoteSelection
        If ReadsBook(commandName) Then
            snapshot = TempFolder() & "propcredit-" & Format$(Now, "yyyymmdd") & CLng(Timer * 100) & ".xlsx"
            TrySaveCopy snapshot
        End If
        request = Array(XLWINGS_VERSION, ThisWorkbook.Name, commandName, TempFolder(), snapshot, _
            ActiveWorkbook.Name, ActiveWorkbook.FullName, Application.DefaultFilePath, picked, ActiveSheet.Name)
        RunPython "import xladdin.excel.macros as m;m.main('" & InHex(Join(request, vbTab)) & "')"
        #If Mac Then
            ' Python is still running, and deletes the snapshot itself.
            snapshot = ""
        #End If
    End If
restore:
    On Error Resume Next
    Application.StatusBar = statusWas
    Application.Cursor = cursorWas
    Application.EnableCancelKey = xlInterrupt
    If snapshot <> "" Then Kill snapshot
    PropcreditShowMessage
    Exit Sub
failed:
    reason = Err.Description
    If IsBlocked(Err.Number, reason) Then
        Tell BlockedAdvice(), True
    Else
        Tell "Excel could not finish the command. " & reason, True
    End If
    Resume restore
End Sub

' Where a label forbids a copy, Python reads the open sheets.
Private Sub TrySaveCopy(ByVal snapshot As String)
    On Error Resume Next
    ActiveWorkbook.SaveCopyAs snapshot
End Sub

' Called by Python. The fields are: book, result, untitled, sheet, cell, kind and message.
Public Sub PropcreditReply(ByVal packed As String)
    Dim reply As Variant
    reply = Split(packed, vbTab, 7)
    Tell reply(6), reply(5) = "failure"
    On Error GoTo notOpened
    If reply(5) = "question" Then
        pendingStyle = vbQuestion + vbYesNo + vbDefaultButton2
        pendingResult = reply(1)
    ElseIf reply(1) <> "" Then
        Workbooks.Open reply(1)
    End If
    If reply(2) <> "" Then Workbooks.Add reply(2)
goToCell:
    ' The sheet may be hidden or missing, and the message names the place anyway.
    On Error Resume Next
    If reply(3) <> "" Then
        Workbooks(reply(0)).Activate
        Workbooks(reply(0)).Worksheets(reply(3)).Activate
        If reply(4) <> "" Then Application.Goto Workbooks(reply(0)).Worksheets(reply(3)).Range(reply(4))
    End If
    #If Mac Then
        ' A message shown now would keep Python waiting until AppleScript timed out.
        Application.OnTime Now, "'" & ThisWorkbook.Name & "'!PropcreditShowMessage"
    #End If
    Exit Sub
notOpened:
    Tell "Excel could not open " & reply(1) & reply(2) & ". " & Err.Description & vbLf & vbLf & reply(6), True
    Resume goToCell
End Sub

Public Sub PropcreditShowMessage()
    Dim message As String
    message = pendingMessage
    pendingMessage = ""
    If message = "" Then Exit Sub
    On Error GoTo notOpened
    If MsgBox(message, pendingStyle, "propcredit") = vbYes Then Workbooks.Open pendingResult
    Exit Sub
notOpened:
    MsgBox "Excel could not open " & pendingResult & ". " & Err.Description, vbExclamation, "propcredit"
End Sub

' False if the command needs a file and the user cancels. Further files come a line each.
Private Function HasPicked(ByVal commandName As String, ByRef picked As String) As Boolean
    Dim further As String
    HasPicked = True
    If PickTitle(commandName) = "" Then Exit Function
    picked = PickedFile(PickTitle(commandName), PickTypes(commandName))
    HasPicked = picked <> ""
    Do While HasPicked And ThenPickTitle(commandName) <> ""
        further = PickedFile(ThenPickTitle(commandName), PickTypes(commandName))
        If further = "" Then Exit Do
        picked = picked & vbLf & further
    Loop
End Function

Private Function PickedFile(ByVal title As String, ByVal fileTypes As String) As String
    Dim answer As Variant
    #If Mac Then
        ' A Mac refuses a filter.
        answer = Application.GetOpenFilename()
    #Else
        answer = Application.GetOpenFilename("Suitable files," & fileTypes & ",All files,*.*", 1, title)
    #End If
    If VarType(answer) = vbString Then PickedFile = answer
End Function

Private Sub Tell(ByVal message As String, ByVal isFailure As Boolean)
    pendingMessage = message
    pendingStyle = IIf(isFailure, vbExclamation, vbInformation)
End Sub

Private Function TempFolder() As String
    #If Mac Then
        TempFolder = Environ("TMPDIR")
    #Else
        TempFolder = Environ("TEMP")
    #End If
    If Right$(TempFolder, 1) <> Application.PathSeparator Then TempFolder = TempFolder & Application.PathSeparator
End Function
