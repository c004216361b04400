package textenc

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Terminal returns s as one line that cannot steer a terminal. Control and
// direction characters and invalid bytes become visible escapes such as \x1b.
func Terminal(s string) string {
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, s[0])
		case unicode.IsGraphic(r):
			out.WriteRune(r)
		default:
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		s = s[size:]
	}
	return out.String()
}

var windowsDevice = regexp.MustCompile(`^(?i:con|prn|aux|nul|(com|lpt)[0-9])$`)

// FileName returns s as a part of a file name that is harmless on every system:
// 1 to 64 bytes of letters, digits, - and _, which names no device and does not
// start like a flag. Every other character becomes _.
func FileName(s string) string {
	const longest = 64
	var out strings.Builder
	for i, r := range s {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && (r != '-' || i == 0) {
			r = '_'
		}
		if out.Len()+utf8.RuneLen(r) > longest {
			break
		}
		out.WriteRune(r)
	}
	if out.Len() == 0 || windowsDevice.MatchString(out.String()) {
		out.WriteByte('_')
	}
	return out.String()
}
