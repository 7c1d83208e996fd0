#!/bin/sh
# One member of etcd, set up from the variables that raftwave gives each node.
# Its data is in NODE.etcd, in the current folder. Arguments go on to etcd.
set -eu

cluster=
IFS=,
for peer in $RAFTWAVE_PEERS; do
	name=${peer%=*}
	cluster=${cluster:+$cluster,}$name=http://$name:2380
done

exec etcd --name "$RAFTWAVE_NODE" --data-dir "$RAFTWAVE_NODE.etcd" --initial-cluster "$cluster" \
	--listen-peer-urls http://0.0.0.0:2380 --initial-advertise-peer-urls "http://$RAFTWAVE_NODE:2380" \
	--listen-client-urls http://0.0.0.0:2379 --advertise-client-urls "http://$RAFTWAVE_NODE:2379" \
	--logger zap --log-level error "$@"
