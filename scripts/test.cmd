@echo off
rem The tests, with all set-up done on first use. Arguments go to pytest.
setlocal
set "root=%~dp0.."
call "%~dp0environment.cmd" .venv-windows-test test
if %errorlevel% neq 0 exit /b 1
cd /d "%root%"
rem Or each process that a test starts would compile the package again.
set PYTHONDONTWRITEBYTECODE=
rem The tests already fill every core, and its idle threads spin.
set OPENBLAS_NUM_THREADS=1
rem The tests' own text files are UTF-8. Those of tests/test_windows.py start the command without this.
set PYTHONUTF8=1
.venv-windows-test\Scripts\python.exe -m pytest --numprocesses auto --maxprocesses 4 %*
exit /b %errorlevel%
