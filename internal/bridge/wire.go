package bridge

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unsafe"
)

// envelope is the JSON of a message. On the wire it follows its length, and the buffers without an address follow it.
type envelope struct {
	Kind    string          `json:"kind"`
	Body    json.RawMessage `json:"body"`
	Buffers []extent        `json:"buffers"`
}

// extent is a buffer's size in bytes. It has an address if the sender shares our memory.
type extent struct {
	Size    int     `json:"size"`
	Address uintptr `json:"address,omitempty"`
}

// ref stands in a body for a buffer, which it numbers from 1. The zero value is none.
type ref struct {
	Buffer int    `json:"$buffer"`
	Type   string `json:"type,omitempty"` // of a buffer that we send
}

// message is one that was received, or one that is being put together.
type message struct {
	kind    string
	body    json.RawMessage
	buffers [][]byte
}

// element is what an array may hold.
type element interface{ float64 | int | int32 | byte }

// array returns the buffer itself, which may be the caller's own memory and must not be changed.
func array[T element](m *message, r ref) []T {
	if r.Buffer == 0 {
		return nil
	}
	buffer := m.buffers[r.Buffer-1]
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(buffer))), len(buffer)/int(unsafe.Sizeof(*new(T))))
}

// floats adds an array to the message, unless it is nil.
func (m *message) floats(values []float64) *ref {
	if values == nil {
		return nil
	}
	m.buffers = append(m.buffers, bytesOf(values))
	return &ref{len(m.buffers), "float64"}
}

func (m *message) bytes(content []byte) *ref {
	m.buffers = append(m.buffers, content)
	return &ref{len(m.buffers), "bytes"}
}

func bytesOf(values []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
}

// decode fills a request from the body.
func (m *message) decode(request any) error {
	err := json.Unmarshal(m.body, request)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be the %s", mismatch.Field, mismatch.Value)
	}
	return err
}

func receive(r io.Reader) (*message, error) {
	var length uint32
	if err := binary.Read(r, binary.LittleEndian, &length); err != nil {
		return nil, err
	}
	var e envelope
	if err := json.NewDecoder(io.LimitReader(r, int64(length))).Decode(&e); err != nil {
		return nil, err
	}
	m := &message{kind: e.Kind, body: e.Body}
	for _, x := range e.Buffers {
		if x.Address != 0 {
			m.buffers = append(m.buffers, unsafe.Slice((*byte)(unsafe.Add(nil, x.Address)), x.Size))
			continue
		}
		aligned := bytesOf(make([]float64, x.Size/8+1))[:x.Size]
		if _, err := io.ReadFull(r, aligned); err != nil {
			return nil, err
		}
		m.buffers = append(m.buffers, aligned)
	}
	return m, nil
}

func (m *message) send(w *bufio.Writer, kind string, body any) error {
	e := envelope{Kind: kind, Buffers: []extent{}}
	for _, buffer := range m.buffers {
		e.Buffers = append(e.Buffers, extent{Size: len(buffer)})
	}
	var err error
	e.Body, err = json.Marshal(body)
	if err != nil {
		return err
	}
	header, _ := json.Marshal(e)                                               // its body is valid
	_, _ = w.Write(binary.LittleEndian.AppendUint32(nil, uint32(len(header)))) // w keeps its first error for Flush
	_, _ = w.Write(header)
	for _, buffer := range m.buffers {
		_, _ = w.Write(buffer)
	}
	return w.Flush()
}
