@echo off
rem Called by the scripts beside it: environment.cmd FOLDER EXTRAS. It finds a Python, which runs environment.py.
setlocal
set "new_enough=import sys; sys.exit(sys.version_info < (3, 11))"

if not defined PYTHON goto search
set found="%PYTHON:"=%"
%found% -c "%new_enough%" >nul 2>nul
if %errorlevel% equ 0 goto run

:search
set found=python
%found% -c "%new_enough%" >nul 2>nul
if %errorlevel% equ 0 goto run

set found=py -3
%found% -c "%new_enough%" >nul 2>nul
if %errorlevel% equ 0 goto run

echo error: no Python 3.11 or newer was found. Install one, or set PYTHON to it. 1>&2
exit /b 1

:run
%found% "%~dp0environment.py" %1 %2
exit /b %errorlevel%
