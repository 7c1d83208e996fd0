#!/bin/sh
# Makes an image (default name: etcd-example) of this machine's etcd and of the two
# scripts beside this one. It pulls nothing, and has nothing of raftwave in it.
set -eu

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
mkdir -p "$root/bin" "$root/usr/bin" "$root/data"
for name in etcd etcdctl sh bash env sleep; do
	program=$(command -v $name) || { echo "$name is not on the PATH" >&2; exit 1; }
	cp -L "$program" "$root/bin"
	# A static program has no libraries, and ldd then fails.
	ldd "$program" 2>/dev/null | grep -o '/[^ ]*' | xargs -r cp -L --parents -t "$root"
done
mv "$root/bin/env" "$root/usr/bin"
cp "$(dirname "$0")/member.sh" "$(dirname "$0")/check.sh" "$root/bin"
tar -C "$root" -c . | docker import --change 'WORKDIR /data' --change 'CMD ["/bin/member.sh"]' - "${1:-etcd-example}"
