package stata

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/rsg/rsg/internal/format/sheet"
)

// The types of a variable beside str1 to str2045, which are their lengths.
const (
	maxString                                          = 2045
	longString                                         = 32768
	doubleType, floatType, longType, intType, byteType = 65526, 65527, 65528, 65529, 65530
)

var sizes = map[int]int{longString: 8, doubleType: 8, floatType: 4, longType: 4, intType: 2, byteType: 1}

type variable struct {
	name, format, labelSet string
	kind, offset, size     int
}

// layout is all of a file but its rows.
type layout struct {
	version     int
	bigEndian   bool
	variables   []variable
	rows, width int
	start       int // of the rows

	labels  map[string]map[int32]string // by the name of their set
	strings map[[2]uint64][]byte        // the long ones, by their variable and row
}

// cursor reads a file in order. After its first error it gives zeros.
type cursor struct {
	*layout
	content *io.SectionReader
	r       *bufio.Reader
	at      int
	decode  func([]byte) []byte
	err     error
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// has reports whether so many bytes are left. Sizes are checked by it before memory is taken for them.
func (c *cursor) has(size uint64) bool {
	if size > uint64(c.content.Size())-uint64(c.at) {
		c.fail(io.ErrUnexpectedEOF)
	}
	return c.err == nil
}

func (c *cursor) skip(size uint64) {
	if c.has(size) {
		c.at += int(size)
		c.r.Reset(io.NewSectionReader(c.content, int64(c.at), c.content.Size()))
	}
}

func (c *cursor) bytes(size uint64) []byte {
	if !c.has(size) {
		return nil
	}
	b := make([]byte, size)
	_, err := io.ReadFull(c.r, b)
	c.fail(err)
	c.at += len(b)
	return b
}

func (c *cursor) number(size uint64) uint64 { return sheet.Unsigned(c.bytes(size), c.bigEndian) }

func (c *cursor) word(size uint64) string { return string(c.decode(beforeZero(c.bytes(size)))) }

func beforeZero(b []byte) []byte {
	b, _, _ = bytes.Cut(b, []byte{0})
	return b
}

func (c *cursor) comes(mark string) bool {
	next, _ := c.r.Peek(len(mark)) // what is not there does not match
	return c.err == nil && string(next) == mark
}

// expect passes over tags, which versions before 117 do not have.
func (c *cursor) expect(tags string) {
	if c.version >= 117 && string(c.bytes(uint64(len(tags)))) != tags {
		c.fail(fmt.Errorf("it lacks %s", tags))
	}
}

// since returns the first size from a version on, and else the second.
func (c *cursor) since(version int, size, before uint64) uint64 {
	if c.version >= version {
		return size
	}
	return before
}

var errVersion = errors.New("unknown version")

func (c *cursor) read() error {
	count := c.readHeader()
	if !c.has(count * 33) {
		return c.err
	}
	c.readVariables(count)
	c.skipCharacteristics()
	c.expect("<data>")
	if c.width > 0 && uint64(c.rows) > uint64(c.content.Size())/uint64(c.width) {
		c.fail(io.ErrUnexpectedEOF)
	}
	c.start = c.at
	c.skip(uint64(c.rows * c.width))
	c.expect("</data><strls>")
	for c.version >= 117 && c.comes("GSO") {
		c.bytes(3)
		key := [2]uint64{c.number(4), c.number(c.since(118, 8, 4))}
		c.bytes(1)
		c.strings[key] = bytes.TrimSuffix(c.bytes(c.number(4)), []byte{0})
	}
	c.expect("</strls><value_labels>")
	for c.comes("<lbl>") || c.version < 117 && c.err == nil && int64(c.at) < c.content.Size() {
		c.readLabels()
	}
	c.expect("</value_labels></stata_dta>")
	return c.err
}

// readHeader returns the number of variables.
func (c *cursor) readHeader() (count uint64) {
	if !c.comes("<") {
		c.version = int(c.number(1))
		c.bigEndian = c.number(1) == 1
		c.bytes(2)
		count, c.rows = c.number(2), int(c.number(4))
		c.bytes(81 + 18) // the label and the time
		return count
	}
	c.bytes(uint64(len(magic)))
	c.version, _ = strconv.Atoi(string(c.bytes(3)))
	if c.version < 117 || c.version > 119 {
		c.fail(errVersion)
	}
	c.expect("</release><byteorder>")
	c.bigEndian = string(c.bytes(3)) == "MSF"
	c.expect("</byteorder><K>")
	count = c.number(c.since(119, 4, 2))
	c.expect("</K><N>")
	c.rows = int(c.number(c.since(118, 8, 4)))
	c.expect("</N><label>")
	c.bytes(c.number(c.since(118, 2, 1)))
	c.expect("</label><timestamp>")
	c.bytes(c.number(1))
	c.expect("</timestamp></header><map>")
	c.bytes(14 * 8)
	c.expect("</map>")
	return count
}

func (c *cursor) readVariables(count uint64) {
	c.variables = make([]variable, count)
	section := func(tag string, read func(v *variable)) {
		c.expect("<" + tag + ">")
		for k := range c.variables {
			read(&c.variables[k])
		}
		c.expect("</" + tag + ">")
	}
	name := c.since(118, 129, 33)
	section("variable_types", func(v *variable) {
		v.kind = int(c.number(c.since(117, 2, 1)))
		if c.version < 117 && v.kind > 250 { // byte is 251, and double 255
			v.kind = byteType - (v.kind - 251)
		}
		v.offset, v.size = c.width, sizes[v.kind]
		if v.kind <= maxString {
			v.size = v.kind
		} else if v.size == 0 {
			c.fail(errors.New("a variable has no known type"))
		}
		c.width += v.size
	})
	section("varnames", func(v *variable) { v.name = c.word(name) })
	c.expect("<sortlist>")
	c.bytes((count + 1) * c.since(119, 4, 2))
	c.expect("</sortlist>")
	section("formats", func(v *variable) { v.format = c.word(c.since(118, 57, c.since(114, 49, 12))) })
	section("value_label_names", func(v *variable) { v.labelSet = c.word(name) })
	section("variable_labels", func(*variable) { c.bytes(c.since(118, 321, 81)) })
}

func (c *cursor) skipCharacteristics() {
	for more := c.version < 117; more; {
		more = c.number(1) != 0
		c.bytes(c.number(4))
	}
	c.expect("<characteristics>")
	for c.version >= 117 && c.comes("<ch>") {
		c.expect("<ch>")
		c.bytes(c.number(4))
		c.expect("</ch>")
	}
	c.expect("</characteristics>")
}

// readLabels reads one set: its name, the offset of each label in a text, their values, and that text.
func (c *cursor) readLabels() {
	const longest = 32000 // Stata's limit
	c.expect("<lbl>")
	c.bytes(4)
	name, set := c.word(c.since(118, 129, 33)), map[int32]string{}
	c.bytes(3)
	count, size := c.number(4), c.number(4)
	offsets, values, words := c.bytes(4*count), c.bytes(4*count), c.bytes(size)
	for k := 0; k < len(offsets) && c.err == nil; k += 4 {
		label := words[min(sheet.Unsigned(offsets[k:k+4], c.bigEndian), size):]
		label = bytes.TrimSpace(c.decode(beforeZero(label[:min(len(label), longest)])))
		if len(label) > 0 {
			set[int32(sheet.Signed(values[k:k+4], c.bigEndian))] = string(label)
		}
	}
	c.labels[name] = set
	c.expect("</lbl>")
}
