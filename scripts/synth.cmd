@echo off
rem The synth command, from this checkout, with all set-up done on first use.
setlocal
set "root=%~dp0.."
call "%~dp0environment.cmd" .venv-windows all
if %errorlevel% neq 0 exit /b 1
"%root%\.venv-windows\Scripts\python.exe" -P -m synth %*
exit /b %errorlevel%
