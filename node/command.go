package node

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"google.golang.org/protobuf/proto"

	"github.com/raftwave/raftwave/node/internal/pb"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

var errChecksum = errors.New("its checksum does not match")

// encodeCommand returns the data of a log entry. BoltDB has no checksum on
// values, so the entry brings its own.
func encodeCommand(c Command) []byte {
	const overhead = 16
	buf := make([]byte, 0, len(c.Key)+len(c.Value)+overhead)
	// Marshal fails only on bad UTF-8 in a string field, and there is none.
	buf, _ = proto.MarshalOptions{}.MarshalAppend(buf, &pb.Command{Op: c.Op, Key: []byte(c.Key), Value: c.Value})
	return binary.LittleEndian.AppendUint32(buf, crc32.Checksum(buf, castagnoli))
}

// EntryBytes returns the size of the log entry's data for a command.
func EntryBytes(c Command) int { return len(encodeCommand(c)) }

// decodeCommand fills c from a log entry's data and returns the checksum.
func decodeCommand(data []byte, c *pb.Command) (uint32, error) {
	body := len(data) - crc32.Size
	if body < 0 {
		return 0, errChecksum
	}
	sum := crc32.Checksum(data[:body], castagnoli)
	if sum != binary.LittleEndian.Uint32(data[body:]) {
		return sum, errChecksum
	}
	return sum, proto.Unmarshal(data[:body], c)
}
