package arrow

import (
	"encoding/binary"
	"io"

	flatbuffers "github.com/google/flatbuffers/go"
)

// The library allocates for some counts in the metadata without a check, and Go cannot recover from running out of memory.
// So these functions look at them first, and panic, as the library does on other damage.
// The numbers of the slots are those of Arrow's Message.fbs, Schema.fbs and File.fbs.

// node is a table of FlatBuffers.
type node struct {
	flatbuffers.Table
	room *int // how many more items the metadata can hold, which also ends a cycle
}

func root(metadata []byte) node {
	return node{flatbuffers.Table{Bytes: metadata, Pos: flatbuffers.GetUOffsetT(metadata)}, new(len(metadata))}
}

func vtableEntry(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

func (n node) offset(slot int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(n.Offset(vtableEntry(slot)))
}

func (n node) follow(at flatbuffers.UOffsetT) node {
	n.Pos = n.Indirect(at)
	return n
}

func (n node) child(slot int) node { return n.follow(n.Pos + n.offset(slot)) }

func (n node) claim(count int64) {
	if count < 0 || count > int64(*n.room) {
		panic("its metadata claims more items than it can hold")
	}
	*n.room -= int(count)
}

// items returns the place of each item of a vector.
func (n node) items(slot, size int) (places []flatbuffers.UOffsetT) {
	offset := n.offset(slot)
	if offset == 0 {
		return nil
	}
	n.claim(int64(n.VectorLen(offset)))
	for k := range n.VectorLen(offset) {
		places = append(places, n.Vector(offset)+flatbuffers.UOffsetT(k*size))
	}
	return places
}

// checkFields checks a schema or a field, whose own metadata follows its list of fields.
func (n node) checkFields(slot int) {
	const children = 5
	n.items(slot+1, 4)
	for _, at := range n.items(slot, 4) {
		n.follow(at).checkFields(children)
	}
}

func (n node) checkBatch() {
	const variadicCounts = 4
	for _, at := range n.items(variadicCounts, 8) {
		n.claim(n.GetInt64(at))
	}
}

// checkMessage returns the length of the message's body.
func checkMessage(metadata []byte) int64 {
	const kind, header, bodyLength, custom = 1, 2, 3, 4
	const schema, dictionary, batch = 1, 2, 3
	m := root(metadata)
	m.items(custom, 4)
	switch m.GetByteSlot(vtableEntry(kind), 0) {
	case schema:
		m.child(header).checkFields(1)
	case dictionary:
		m.child(header).child(1).checkBatch()
	case batch:
		m.child(header).checkBatch()
	}
	return m.GetInt64Slot(vtableEntry(bodyLength), 0)
}

// part returns nil for bytes that the file lacks, which the library reports.
func part(content *io.SectionReader, at, length int64) []byte {
	if at < 0 || length <= 0 || length > content.Size()-at {
		return nil
	}
	bytes := make([]byte, length)
	_, _ = content.ReadAt(bytes, at) // the library meets any error again
	return bytes
}

// prefixLength counts the bytes before a message's metadata: any mark, and then its length.
func prefixLength(start []byte) int64 {
	if string(start[:4]) == streamMagic {
		return 8
	}
	return 4
}

func checkStream(content *io.SectionReader) {
	for at := int64(0); ; {
		start := part(content, at, 8)
		if start == nil {
			return
		}
		prefix := prefixLength(start)
		metadata := part(content, at+prefix, int64(binary.LittleEndian.Uint32(start[prefix-4:])))
		if metadata == nil {
			return
		}
		at += prefix + int64(len(metadata)) + max(checkMessage(metadata), 0)
	}
}

func checkFile(content *io.SectionReader) {
	const schema, dictionaries, batches, custom = 1, 2, 3, 4
	const trailer, blockSize = int64(4 + len("ARROW1")), 24
	end := content.Size() - trailer
	tail := part(content, end, trailer)
	if tail == nil {
		return
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	metadata := part(content, end-length, length)
	if metadata == nil {
		return
	}
	footer := root(metadata)
	footer.items(custom, 4)
	footer.child(schema).checkFields(1)
	for _, at := range append(footer.items(dictionaries, blockSize), footer.items(batches, blockSize)...) {
		if message := part(content, footer.GetInt64(at), int64(footer.GetInt32(at+8))); message != nil {
			checkMessage(message[prefixLength(message):])
		}
	}
}
