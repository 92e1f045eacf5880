# shellcheck shell=bash
# Sourced by every script. All that it installs goes into .cache/, which is safe to delete.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
cache=$root/.cache
# Used only where no uv is installed; the release that the newest Home Assistant pins.
uv_requirement=uv==0.13.8

# shellcheck source=scripts/lib/debian-python.sh
source "$root/scripts/lib/debian-python.sh"

fail() {
  echo "$*" >&2
  exit 1
}

# Home Assistant needs 3.14.2, and the packages that it pins are built for 3.14.
is_suitable() {
  "$1" -c 'import sys; sys.exit(not (3, 14, 2) <= sys.version_info < (3, 15))' 2>/dev/null
}

# uv trusts only its own certificate list unless told; a proxy's is in pip's or the system's.
share_certificates() {
  local bundle
  for bundle in "${SSL_CERT_FILE:-}" "${PIP_CERT:-}" "${REQUESTS_CA_BUNDLE:-}" \
    /etc/ssl/certs/ca-certificates.crt; do
    if [ -f "$bundle" ]; then
      export SSL_CERT_FILE=$bundle
      return
    fi
  done
}

# Set $uv, installing it with whichever pip can be had. Fails if there is none.
find_uv() {
  local work pip=() wheels=("$debian_root"/usr/share/python-wheels/pip-*.whl)
  for uv in "$cache/uv" "$(command -v uv || true)"; do
    "$uv" --version >/dev/null 2>&1 && return
  done
  work=$(mktemp -d "$cache/tmp.XXXXXX")
  if python3 -m pip --version >/dev/null 2>&1; then
    pip=(python3 -m pip)
  elif [ -f "${wheels[0]}" ]; then
    pip=("$debian_python" "${wheels[0]}/pip")
  elif "${python:-python3}" -m venv "$work/venv" >/dev/null 2>&1; then
    pip=("$work/venv/bin/python" -m pip)
  fi
  uv=$cache/uv
  if [ ${#pip[@]} -gt 0 ] &&
    PIP_ROOT_USER_ACTION=ignore "${pip[@]}" install -q --target "$work" "$uv_requirement" >&2; then
    # A rename is atomic, so a script that starts at the same time sees all of it or none.
    mv -f "$work/bin/uv" "$uv"
  fi
  rm -rf "$work"
  [ -x "$uv" ]
}

find_uv_python() {
  python=$("$uv" python find --system --no-project '>=3.14.2,<3.15' 2>/dev/null) && is_suitable "$python"
}

# Set $python: one that is installed, else uv's, else one made from Debian's packages.
find_python() {
  for python in "$debian_python" python3.14 python3; do
    is_suitable "$python" && return
  done
  python=
  if find_uv; then
    find_uv_python && return
    echo "Looking for Python 3.14 with uv..." >&2
    UV_HTTP_RETRIES=0 "$uv" python install -q --no-bin 3.14 2>/dev/null && find_uv_python && return
  fi
  command -v apt-get >/dev/null ||
    fail "Python 3.14 (3.14.2 or later) is needed. Install it, or uv (https://docs.astral.sh/uv/), and run this again."
  unpack_debian_python >&2
  python=$debian_python
}

# use_environment NAME [GROUP...]: build an environment of devtools/environments.py if it
# is out of date, add the dependency groups, put it first on PATH and go to the checkout.
use_environment() {
  local python='' uv venv
  cd "$root"
  mkdir -p "$cache"
  share_certificates
  find_python
  find_uv || fail "uv could not be installed. Install it (https://docs.astral.sh/uv/) and run this again."
  venv=$(UV=$uv "$python" -m devtools.environments "$@")
  export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH
  # Without its bytecode, every start of Home Assistant compiles core anew.
  unset PYTHONDONTWRITEBYTECODE
  export PYTHONPYCACHEPREFIX=$cache/pycache
}

# has_option OPTION ARGUMENT...: whether OPTION is among the arguments.
has_option() {
  local wanted=$1 argument
  shift
  for argument in "$@"; do
    [ "$argument" = "$wanted" ] && return
  done
  return 1
}
