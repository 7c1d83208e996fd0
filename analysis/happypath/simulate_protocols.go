package happypath

import "slices"

const primary = 0

// propose sends the request out. It returns the backups that hold it, and the
// same with the primary.
func propose(net *network) (backups, holders nodes) {
	backups = net.end("pre-prepare", net.Nodes-1, net.exchange(nodes{primary}, span(1, net.Nodes), 1))
	return backups, append(nodes{primary}, backups...)
}

func simulatePBFT(net *network) outcome {
	f := net.Faults()
	backups, holders := propose(net)
	// A certificate is the pre-prepare and 2f prepares, which only backups send.
	prepared := net.end("prepare", net.Nodes, net.exchange(backups, holders, 2*f))
	return outcome{finished: net.end("commit", net.Nodes, net.exchange(prepared, prepared, 2*f+1))}
}

func simulateSMaRt(net *network) outcome {
	quorum := 2*net.Faults() + 1
	_, holders := propose(net)
	prepared := net.end("prepare", net.Nodes, net.exchange(holders, holders, quorum))
	return outcome{finished: net.end("commit", net.Nodes, net.exchange(prepared, holders, quorum))}
}

func simulateZyzzyva(net *network) outcome {
	f, client := net.Faults(), nodes{net.Nodes}
	_, holders := propose(net)
	fast, slow := collect(net, holders, client, 2*f+1, 3*f+1)
	net.end("fast-reply", 1, fast)
	certifier := net.end("slow-reply", 1, slow)
	certified := net.end("slow-certificate", net.Nodes, net.exchange(certifier, span(0, net.Nodes), 1))
	acked := net.exchange(certified, client, 2*f+1)
	net.end("slow-ack", 1, acked)
	return outcome{fast: len(fast) > 0, slow: len(acked) > 0}
}

func simulateSBFT(net *network) outcome {
	f, c := net.Faults(), net.Spares
	everyone, collectors := span(0, net.Nodes), span(1, c+2)
	_, holders := propose(net)
	fast, slow := collect(net, holders, collectors, 2*f+c+1, 3*f+c+1)

	fast = net.end("fast-sign", c+1, fast)
	proved := net.end("fast-proof", net.Nodes, net.exchange(fast, everyone, 1))
	fastDone := net.end("fast-execute", c+1, net.exchange(proved, collectors, f+1))

	slow = net.end("slow-sign", c+1, slow)
	if len(fast) > 0 {
		slow = nil
	}
	prepared := net.end("slow-prepare", net.Nodes, net.exchange(slow, everyone, 1))
	committed := net.end("slow-commit", c+1, net.exchange(prepared, collectors, 2*f+c+1))
	listeners := slices.Concat(holders, committed.where(func(node int) bool { return !holders.has(node) }))
	proved = net.end("slow-proof", net.Nodes, net.exchange(committed, listeners, 1))
	slowDone := net.end("slow-execute", c+1, net.exchange(proved, collectors, f+1))
	return outcome{fast: len(fastDone) > 0, slow: len(slowDone) > 0}
}

// collect sorts the receivers by the path that their messages allow.
func collect(net *network, senders, receivers nodes, slowQuorum, fastQuorum int) (fast, slow nodes) {
	for _, to := range receivers {
		switch arrived := net.deliver(senders, to); {
		case arrived >= fastQuorum:
			fast = append(fast, to)
		case arrived >= slowQuorum:
			slow = append(slow, to)
		}
	}
	return fast, slow
}
