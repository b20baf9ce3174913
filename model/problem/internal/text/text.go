// Package text turns the bytes of users' files into text, and users' text into
// parts of messages. Every reader of package problem starts here.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Error is a fault in a text. Line counts from 1, and is 0 if no one line is to blame.
type Error struct {
	Line        int
	Cause, Hint string
	// Misfit marks a fault that another number of qubits might cure, such as half a site.
	Misfit bool
}

func (e *Error) Error() string { return e.Cause }

// Errorf returns a fault on a line.
func Errorf(line int, format string, args ...any) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

// WithHint sets the hint and returns e.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

const (
	mebibyte = 1 << 20
	// headLength is how many bytes decide the encoding.
	headLength = 512
)

// ReadFile returns the content of a file or a pipe of at most limit bytes.
// It refuses a binary file, unless that begins with one of the marks.
func ReadFile(path string, limit int64, marks ...string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, unreadable(err)
	}
	defer f.Close() //nolint:errcheck // only read
	info, err := f.Stat()
	if err != nil {
		return nil, unreadable(err)
	}
	if info.Size() > limit {
		return nil, TooLarge(info.Size(), limit)
	}
	// The first bytes show a binary file for what it is, however long it goes on.
	var data bytes.Buffer
	_, err = data.ReadFrom(io.LimitReader(f, headLength))
	if err == nil && wideEncoding(data.Bytes()) == nil {
		marked := func(mark string) bool { return bytes.HasPrefix(data.Bytes(), []byte(mark)) }
		if _, _, err := Decode(data.Bytes()); err != nil && !slices.ContainsFunc(marks, marked) {
			return nil, err
		}
	}
	if err == nil {
		data.Grow(int(info.Size()) + bytes.MinRead)
		_, err = data.ReadFrom(io.LimitReader(f, limit+1-headLength))
	}
	switch {
	case err != nil:
		return nil, unreadable(err)
	case int64(data.Len()) > limit:
		return nil, Errorf(0, "the file goes on past the limit of %d MiB", limit/mebibyte)
	}
	return data.Bytes(), nil
}

// TooLarge is the fault of a file above its limit.
func TooLarge(size, limit int64) *Error {
	roundedUp := math.Ceil(10*float64(size)/mebibyte) / 10
	return Errorf(0, "the file has %.1f MiB, and the limit is %d MiB", roundedUp, limit/mebibyte)
}

func unreadable(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return Errorf(0, "cannot read the file: %v", err)
}

// binaryFormats are those that users mistake for text, by their first bytes.
var binaryFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a zip archive, such as an .xlsx or .npz file"},
	{"\xd0\xcf\x11\xe0", "an Excel or Word file"},
	{"\x93NUMPY", "a NumPy .npy file"},
	{"MATLAB 5.0 MAT", "a MATLAB .mat file"},
	{"MATLAB 7.3 MAT", "a MATLAB .mat file"},
	{"\x89HDF", "an HDF5 file"},
	{"\x1f\x8b", "compressed with gzip"},
	{"%PDF-", "a PDF file"},
	{`{\rtf`, "rich text"},
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

// Decode returns data as UTF-8 with "\n" for line ends and no byte-order mark.
// It reads UTF-8, UTF-16 and UTF-32. Anything else is read as Windows-1252,
// which is a guess outside ASCII: note then says so.
func Decode(data []byte) (s, note string, err error) {
	for _, f := range binaryFormats {
		if bytes.HasPrefix(data, []byte(f.magic)) {
			return "", "",
				Errorf(0, "the file is %s, not plain text", f.name).WithHint("save it as plain text, or a table as CSV")
		}
	}
	enc := wideEncoding(data)
	if enc == nil && !utf8.Valid(data) {
		enc, note = charmap.Windows1252, "is not in UTF-8, and was read as Windows-1252"
	}
	if enc != nil {
		data, err = enc.NewDecoder().Bytes(data)
		if err != nil {
			return "", "", Errorf(0, "cannot decode the file: %v", err)
		}
	}
	// Ctrl-Z ends a file from DOS.
	s = strings.TrimSuffix(string(data), "\x1a")
	if strings.Contains(s, "\r") || strings.Contains(s, "\ufeff") {
		s = lineEnds.Replace(s)
	}
	if at := strings.IndexByte(s, 0); at >= 0 {
		return "", "", Errorf(LineAt(s, at), "the file holds a NUL byte, so it is damaged or not text")
	}
	return s, note, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and UTF-16 also by the zero half of its ASCII characters.
func wideEncoding(data []byte) encoding.Encoding {
	var zeros [2]int
	head := data[:min(len(data), headLength)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] < zeros[1]/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] < zeros[0]/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// LineAt returns the line, from 1, of a byte offset.
func LineAt(s string, offset int) int { return 1 + strings.Count(s[:offset], "\n") }
