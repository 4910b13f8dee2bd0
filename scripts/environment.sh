# Sourced by the scripts beside it. `environment FOLDER EXTRAS` makes a virtual environment in the checkout, or
# reuses it, and sets $python.

environment() {
    python="$root/$1/bin/python"
    wanted="$root [$2] $(cksum <"$root/pyproject.toml")"
    is_ready "$1" && return
    (
        # Jobs of one cluster array may all start at once.
        if command -v flock >/dev/null; then flock 9 || true; fi
        is_ready "$1" && exit
        echo "setting up $1, once" >&2
        [ -x "$python" ] && "$python" -m pip --version >/dev/null 2>&1 || "$(find_python)" -m venv --clear "$root/$1"
        "$python" -m pip install --quiet --disable-pip-version-check --editable "$root[$2]"
        echo "$wanted" >"$root/$1/installed"
    ) 9<"$root/pyproject.toml" >&2
}

# In Git Bash or the like, where the scripts that end in .cmd do the work.
is_windows() {
    case $(uname -s) in MINGW* | MSYS* | CYGWIN*) true ;; *) false ;; esac
}

is_ready() {
    [ -x "$python" ] && [ "$(cat "$root/$1/installed" 2>/dev/null)" = "$wanted" ]
}

find_python() {
    for name in ${PYTHON:-} python3 python3.14 python3.13 python3.12 python3.11 python; do
        "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo "$name" && return
    done
    echo "error: no Python 3.11 or newer was found. Install one, or set PYTHON to it." >&2
    echo false
}

# The extra that suits this host's NVIDIA driver and its oldest GPU, or nothing. CUDA 13 starts at Turing, 7.5.
cuda_extra() {
    nvidia-smi --query-gpu=driver_version,compute_cap --format=csv,noheader 2>/dev/null | awk -F', *' '
        $1 + 0 > 0 { found = 1; if ($1 + 0 < 580 || $2 + 0 < 7.5) old = 1 }
        END { if (found) print (old ? "cuda12" : "cuda13") }'
}
