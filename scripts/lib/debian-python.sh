# shellcheck shell=bash disable=SC2154
# Python 3.14 for a Debian machine that reaches only its package mirror: the packages of
# a newer Debian, unpacked with their own C library. Needs no root, changes no system file.

# The first Debian release with Python 3.14.
debian_suite=forky
# Its patchelf is 0.14; the 0.18 of later releases corrupts Python's executable.
patchelf_suite=bookworm
debian_root=$cache/debian
debian_python=$debian_root/usr/bin/python3.14

# private_apt FOLDER ARGUMENT...: apt-get on an empty system whose state is in FOLDER.
private_apt() {
  local state=$1
  shift
  mkdir -p "$state/lists/partial" "$state/archives/partial"
  touch "$state/status"
  apt-get -qq -o "Dir::State=$state" -o "Dir::State::Status=$state/status" \
    -o "Dir::Cache=$state" -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=true "$@"
}

unpack_debian_python() (
  exec 9>"$cache/debian.lock"
  flock 9
  is_suitable "$debian_python" && exit
  echo "Unpacking Python 3.14 from Debian's packages into $debian_root..."

  work=$cache/debian.work
  rm -rf "$work" "$debian_root"
  mkdir -p "$work/root"
  cd "$work"

  # shellcheck disable=SC1091,SC2016
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' \
    "Release: $(source /etc/os-release && echo "$VERSION_CODENAME")" | sed -n 1p)
  [ -n "$mirror" ] || fail "apt's sources name no Debian mirror. Install Python 3.14."

  # The installed keyring may be older than the key that signs the newer release.
  private_apt "$work/current" update
  private_apt "$work/current" download debian-archive-keyring
  # Outside the checkout, because apt takes no space in a keyring's path.
  keys=$(mktemp -d)
  trap 'rm -rf "$keys"' EXIT
  dpkg-deb -x debian-archive-keyring_*.deb "$keys"
  keyring=$keys/usr/share/keyrings/debian-archive-keyring.gpg

  for suite in $debian_suite $patchelf_suite; do
    echo "deb [signed-by=$keyring] $mirror $suite main"
  done >sources.list
  newer=("$work/newer" -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=-)
  private_apt "${newer[@]}" update
  private_apt "${newer[@]}" install -y --download-only --no-install-recommends \
    python3.14 python3-pip-whl libpython3.14-dev libstdc++6
  private_apt "${newer[@]}" download "patchelf/$patchelf_suite"
  for package in newer/archives/*.deb patchelf_*.deb; do
    dpkg-deb -x "$package" root
  done

  # Both point into the system's folders: a dangling link, and a header that only includes.
  rm -f root/usr/lib/python3.14/sitecustomize.py
  cp root/usr/include/*-linux-gnu*/python3.14/pyconfig.h root/usr/include/python3.14/

  # RPATH rather than RUNPATH, which would not reach the extension modules.
  loader=$(cd root && echo usr/lib/*-linux-gnu*/ld-linux*)
  libraries=$(dirname "$loader")
  patchelf=("root/$loader" --library-path "root/$libraries" root/usr/bin/patchelf)
  "${patchelf[@]}" --set-interpreter "$debian_root/$loader" root/usr/bin/python3.14
  "${patchelf[@]}" --force-rpath --set-rpath "$debian_root/$libraries" root/usr/bin/python3.14

  mv root "$debian_root"
  rm -rf "$work"
  is_suitable "$debian_python" || fail "The Python from Debian $debian_suite does not run here."
)
