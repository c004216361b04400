package textenc

import (
	"errors"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for name, data := range map[string]string{
		"plain":          "a: é\nb",
		"mark and CRLF":  "\xEF\xBB\xBFa: é\r\nb",
		"CR":             "a: é\rb",
		"Windows-1252":   "a: \xE9\nb",
		"UTF-16LE":       "a\x00:\x00 \x00\xE9\x00\r\x00\n\x00b\x00",
		"UTF-16LE, mark": "\xFF\xFEa\x00:\x00 \x00\xE9\x00\n\x00b\x00",
		"UTF-16BE":       "\x00a\x00:\x00 \x00\xE9\x00\n\x00b",
		"UTF-16BE, mark": "\xFE\xFF\x00a\x00:\x00 \x00\xE9\x00\n\x00b",
		"UTF-32LE, mark": "\xFF\xFE\x00\x00a\x00\x00\x00:\x00\x00\x00 \x00\x00\x00\xE9\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00",
	} {
		if got, err := Decode([]byte(data)); err != nil || string(got) != "a: é\nb" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	for _, data := range []string{"\xFF\xFEa\x00b", "\x89PNG\x00\x00\x00\x00"} {
		if _, err := Decode([]byte(data)); !errors.Is(err, ErrNotText) {
			t.Errorf("%q: got %v", data, err)
		}
	}
}

func TestNearest(t *testing.T) {
	choices := []string{"scheme", "symbols", "snr", "min-snr", "freq", "rate", "repeat", "bandwidth"}
	for word, want := range map[string]string{
		"SHCEME": "scheme", "symbol": "symbols", "min_snr": "min-snr", "minsnr": "min-snr",
		"frequency": "freq", "sample_rate": "rate", "band": "bandwidth", "srn": "snr",
	} {
		if got := Nearest(word, choices); got != want {
			t.Errorf("%s: got %s, want %s", word, got, want)
		}
	}
}

func TestSafeText(t *testing.T) {
	for _, c := range [][2]string{
		{"JA1ZLO/P", "JA1ZLO/P"},
		{"\x1b[2J\n\xff", `\x1b[2J\n\xff`},
		{"写真\u202e\u009b", `写真\u202e\u009b`},
		{"", ""},
	} {
		if got := Terminal(c[0]); got != c[1] {
			t.Errorf("%q: got %q, want %q", c[0], got, c[1])
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add("\xFF\xFEa\x00")
	f.Add("../\x1b]0;x\a")
	f.Fuzz(func(t *testing.T, s string) {
		if text, err := Decode([]byte(s)); err == nil && !utf8.Valid(text) {
			t.Errorf("decoded to %q", text)
		}
		if out := Terminal(s); !utf8.ValidString(out) || strings.ContainsFunc(out, unicode.IsControl) {
			t.Errorf("terminal text %q", out)
		}
	})
}
