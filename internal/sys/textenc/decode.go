// Package textenc handles text from outside the program: files as editors save
// them, words as people mistype them, and strings that came over the air.
package textenc

import (
	"bytes"
	"errors"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrNotText is Decode's error for binary or truncated data.
var ErrNotText = errors.New("not a text file, or cut short; save it as UTF-8")

const byteOrderMark = "\uFEFF"

// Decode returns text as UTF-8 with no byte-order mark and with LF line ends.
// It takes UTF-8 and UTF-16 with or without a mark, and UTF-32 with one. Other
// 8-bit text is read as Windows-1252.
func Decode(data []byte) ([]byte, error) {
	from, unit := detect(data)
	if len(data)%unit != 0 {
		return nil, ErrNotText
	}
	text, err := from.NewDecoder().Bytes(data)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return nil, ErrNotText
	}
	text = bytes.TrimLeft(text, byteOrderMark)
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), nil
}

// detect returns the encoding of data and the bytes in its code unit.
func detect(data []byte) (encoding.Encoding, int) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Every ASCII character in UTF-16 has a zero high byte; 8-bit text has none.
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM), 4
	case starts("\xFF\xFE"):
		return little, 2
	case starts("\xFE\xFF"), zeros[0] > zeros[1]:
		return big, 2
	case zeros[1] > 0:
		return little, 2
	case starts(byteOrderMark), utf8.Valid(data):
		return unicode.UTF8, 1
	}
	return charmap.Windows1252, 1
}
