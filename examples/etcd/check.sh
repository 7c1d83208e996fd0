#!/usr/bin/env bash
# Writes keys through this node's member for some seconds (default 45), and then
# checks that every member's own copy has each key that was acknowledged.
set -eu
export ETCDCTL_API=3

prefix=check-$RANDOM$RANDOM/
acknowledged=()
for ((try = 0, next = 5, before = 0, failed = 0; SECONDS < ${1:-45}; try++)); do
	if etcdctl --command-timeout 2s put "$prefix$try" "$try" >/dev/null 2>&1; then
		acknowledged+=("$try")
	else
		failed=$((failed + 1))
	fi
	if ((SECONDS >= next)); then
		echo "to $SECONDS s: $((${#acknowledged[@]} - before)) acknowledged, $failed not"
		next=$((next + 5)) before=${#acknowledged[@]} failed=0
	fi
	sleep 0.1
done
((${#acknowledged[@]} > 0)) || { echo "no write was acknowledged"; exit 1; }

status=0
for peer in ${RAFTWAVE_PEERS//,/ }; do
	member=${peer%=*}
	# A linearizable read waits until the member has caught up, and is served from its own copy.
	for ((limit = SECONDS + 90; ; )); do
		copy=$'\n'$(etcdctl --endpoints "$member:2379" get --prefix "$prefix" 2>/dev/null)$'\n' && break
		((SECONDS < limit)) || { echo "$member does not answer"; exit 1; }
		sleep 0.5
	done
	lost=0
	for key in "${acknowledged[@]}"; do
		[[ $copy == *$'\n'"$prefix$key"$'\n'"$key"$'\n'* ]] || { lost=$((lost + 1)) status=1; }
	done
	echo "$member has lost $lost of ${#acknowledged[@]} acknowledged keys"
done
exit $status
