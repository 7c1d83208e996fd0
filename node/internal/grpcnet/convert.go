package grpcnet

import (
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftwave/raftwave/node/internal/pb"
)

// The fields that hashicorp/raft has deprecated are not carried: it reads the
// header in their place.

func packHeader(h raft.RPCHeader) *pb.Header {
	return &pb.Header{ProtocolVersion: int64(h.ProtocolVersion), Id: h.ID, Addr: h.Addr}
}

func unpackHeader(h *pb.Header) raft.RPCHeader {
	return raft.RPCHeader{ProtocolVersion: raft.ProtocolVersion(h.GetProtocolVersion()), ID: h.GetId(), Addr: h.GetAddr()}
}

func packAppend(r *raft.AppendEntriesRequest) *pb.AppendRequest {
	block, entries := make([]pb.Entry, len(r.Entries)), make([]*pb.Entry, len(r.Entries))
	for i, l := range r.Entries {
		e := &block[i]
		e.Index, e.Term, e.Type, e.Data, e.Extensions = l.Index, l.Term, uint32(l.Type), l.Data, l.Extensions
		if !l.AppendedAt.IsZero() {
			e.AppendedUnixNs = l.AppendedAt.UnixNano()
		}
		entries[i] = e
	}
	return &pb.AppendRequest{
		Header: packHeader(r.RPCHeader), Term: r.Term, PrevIndex: r.PrevLogEntry, PrevTerm: r.PrevLogTerm,
		Entries: entries, CommitIndex: r.LeaderCommitIndex,
	}
}

func unpackAppend(r *pb.AppendRequest) *raft.AppendEntriesRequest {
	block, entries := make([]raft.Log, len(r.Entries)), make([]*raft.Log, len(r.Entries))
	for i, e := range r.Entries {
		block[i] = raft.Log{Index: e.Index, Term: e.Term, Type: raft.LogType(e.Type), Data: e.Data, Extensions: e.Extensions}
		if e.AppendedUnixNs != 0 {
			block[i].AppendedAt = time.Unix(0, e.AppendedUnixNs)
		}
		entries[i] = &block[i]
	}
	return &raft.AppendEntriesRequest{
		RPCHeader: unpackHeader(r.Header), Term: r.Term, PrevLogEntry: r.PrevIndex, PrevLogTerm: r.PrevTerm,
		Entries: entries, LeaderCommitIndex: r.CommitIndex,
	}
}

func packAppendReply(r *raft.AppendEntriesResponse) *pb.AppendReply {
	return &pb.AppendReply{
		Header: packHeader(r.RPCHeader), Term: r.Term, LastIndex: r.LastLog, Success: r.Success, NoRetryBackoff: r.NoRetryBackoff,
	}
}

func unpackAppendReply(r *pb.AppendReply) raft.AppendEntriesResponse {
	return raft.AppendEntriesResponse{
		RPCHeader: unpackHeader(r.GetHeader()), Term: r.GetTerm(), LastLog: r.GetLastIndex(),
		Success: r.GetSuccess(), NoRetryBackoff: r.GetNoRetryBackoff(),
	}
}

func packVote(r *raft.RequestVoteRequest) *pb.VoteRequest {
	return &pb.VoteRequest{
		Header: packHeader(r.RPCHeader), Term: r.Term, LastIndex: r.LastLogIndex, LastTerm: r.LastLogTerm,
		LeadershipTransfer: r.LeadershipTransfer,
	}
}

func unpackVote(r *pb.VoteRequest) *raft.RequestVoteRequest {
	return &raft.RequestVoteRequest{
		RPCHeader: unpackHeader(r.Header), Term: r.Term, LastLogIndex: r.LastIndex, LastLogTerm: r.LastTerm,
		LeadershipTransfer: r.LeadershipTransfer,
	}
}

func packPreVote(r *raft.RequestPreVoteRequest) *pb.VoteRequest {
	return &pb.VoteRequest{Header: packHeader(r.RPCHeader), Term: r.Term, LastIndex: r.LastLogIndex, LastTerm: r.LastLogTerm}
}

func unpackPreVote(r *pb.VoteRequest) *raft.RequestPreVoteRequest {
	return &raft.RequestPreVoteRequest{RPCHeader: unpackHeader(r.Header), Term: r.Term, LastLogIndex: r.LastIndex, LastLogTerm: r.LastTerm}
}

func packSnapshot(r *raft.InstallSnapshotRequest) *pb.SnapshotRequest {
	return &pb.SnapshotRequest{
		Header: packHeader(r.RPCHeader), SnapshotVersion: int64(r.SnapshotVersion), Term: r.Term,
		LastIndex: r.LastLogIndex, LastTerm: r.LastLogTerm,
		Configuration: r.Configuration, ConfigurationIndex: r.ConfigurationIndex, Size: r.Size,
	}
}

func unpackSnapshot(r *pb.SnapshotRequest) *raft.InstallSnapshotRequest {
	return &raft.InstallSnapshotRequest{
		RPCHeader: unpackHeader(r.Header), SnapshotVersion: raft.SnapshotVersion(r.SnapshotVersion), Term: r.Term,
		LastLogIndex: r.LastIndex, LastLogTerm: r.LastTerm,
		Configuration: r.Configuration, ConfigurationIndex: r.ConfigurationIndex, Size: r.Size,
	}
}
