package iqfile

import (
	"bytes"
	"encoding/binary"
	"math"
	"regexp"
	"unicode/utf8"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// sniffBytes is how much of a file's start is looked at to see what it is.
const sniffBytes = 1024

const (
	picture = "a picture, not I/Q samples; `sirencast tx` turns a picture into samples"
	video   = "a video or a phone's photo, not I/Q samples; `sirencast tx` turns those into samples"
	packed  = "compressed; unpack it first"
	text    = "text, not I/Q samples; a recording is binary, as `sirencast tx`, hackrf_transfer and rtl_sdr write it"
)

// signatures are of files that get mistaken for samples. Each is at least four
// bytes long, so that samples do not match by chance.
var signatures = []struct {
	at          int
	magic, what string
}{
	{0, "\x89PNG", picture}, {0, "GIF8", picture}, {8, "WEBP", picture}, {0, "II*\x00", picture}, {0, "MM\x00*", picture},
	{0, "\xFF\xD8\xFF\xE0", picture}, {0, "\xFF\xD8\xFF\xE1", picture}, {0, "\xFF\xD8\xFF\xE2", picture},
	{0, "\xFF\xD8\xFF\xDB", picture}, {0, "\xFF\xD8\xFF\xEE", picture}, {0, "\xFF\xD8\xFF\xFE", picture},
	{0, "YUV4MPEG2", video}, {4, "ftyp", video}, {0, "\x1A\x45\xDF\xA3", video}, {8, "AVI ", video},
	{0, "PK\x03\x04", packed}, {0, "\x1F\x8B\x08\x00", packed}, {0, "\x1F\x8B\x08\x08", packed},
	{0, "\x28\xB5\x2F\xFD", packed}, {0, "\xFD7zXZ", packed},
	{0, "ZIQ2", "in SatDump's ZIQ2 format, which is not read; record as ziq, cs16 or cf32"},
}

var pnmHeader = regexp.MustCompile(`^P[1-6]\s+(#.*\s+)*\d+\s+\d+\s`)

func hasAt(head []byte, at int, magic string) bool {
	return len(head) >= at && bytes.HasPrefix(head[at:], []byte(magic))
}

func isWAV(head []byte) bool {
	return hasAt(head, 8, "WAVE") && (hasAt(head, 0, "RIFF") || hasAt(head, 0, "RF64") || hasAt(head, 0, "BW64"))
}

func isTar(head []byte) bool { return hasAt(head, 257, "ustar") }

// mistaken says what a file is if it is plainly not samples, and otherwise "".
func mistaken(head []byte) string {
	for _, s := range signatures {
		if hasAt(head, s.at, s.magic) {
			return s.what
		}
	}
	if hasAt(head, 0, "BM") && hasAt(head, 6, "\x00\x00\x00\x00") || pnmHeader.Match(head) {
		return picture
	}
	if isText(head) {
		return text
	}
	return ""
}

func isText(head []byte) bool {
	if hasAt(head, 0, "\xFF\xFE") || hasAt(head, 0, "\xFE\xFF") {
		// Any bytes are UTF-16 of a sort, and these two are common in cs8.
		decoded, err := textenc.Decode(head)
		if err != nil || 2*utf8.RuneCount(decoded) < len(decoded)*3/2 {
			return false
		}
		head = decoded
	}
	var graphic, low, foreign int
	for _, b := range head {
		switch {
		case b >= utf8.RuneSelf:
			foreign++
		case b > ' ' && b < 0x7F:
			graphic++
			if b < 'p' { // quiet cu8 is all above this
				low++
			}
		case b != ' ' && b != '\t' && b != '\n' && b != '\r':
			return false
		}
	}
	if foreign > len(head)/10 {
		// The last character may be cut short.
		return len(bytes.ToValidUTF8(head, nil)) > len(head)-utf8.UTFMax && len(head) > 4*utf8.UTFMax
	}
	return graphic > len(head)/8 && low > graphic/4
}

// evidence collects the first bytes of a stream that are not silence.
type evidence struct {
	bytes []byte
	seen  int64 // bytes offered so far
}

const (
	evidenceBytes = 1 << 16
	widestSample  = 16 // bytes
	evidenceBlock = 16 * widestSample
)

func (e *evidence) full() bool { return len(e.bytes) == evidenceBytes }

// add takes the next bytes of the stream.
func (e *evidence) add(p []byte) {
	skip := min(int(-e.seen&(widestSample-1)), len(p))
	e.seen += int64(len(p))
	for p = p[skip:]; len(p) >= evidenceBlock && !e.full(); p = p[evidenceBlock:] {
		if block := p[:evidenceBlock]; !bytes.Equal(block[1:], block[:evidenceBlock-1]) {
			e.bytes = append(e.bytes, block...)
		}
	}
}

// guessFormat returns the raw format that the first bytes of a recording most
// likely have, or "" if they are too few, silent, or as likely one format as
// another. Tens of kilobytes are plenty.
func guessFormat(head []byte) Format {
	var e evidence
	e.add(head)
	if len(e.bytes) == 0 {
		return ""
	}
	// The upper halves of doubles look like floats too, but their lower halves do not.
	if lower, upper := plausibleFloats(e.bytes, 0), plausibleFloats(e.bytes, 4); upper > 0.95 && lower < 0.5 && plausibleDoubles(e.bytes) > 0.95 {
		return CF64
	} else if lower+upper > 1.9 {
		return CF32
	}
	// The right format is the one that describes the bytes most briefly, taking
	// its values to be Gaussian. Costs are in bits a byte; random bytes cost 8.
	const margin = 0.1
	best, least, second := Format(""), 8.0, 8.0
	for _, format := range []Format{CS8, CU8, CS16, CS32} {
		cost := gaussianCost(rawEncodings[format], e.bytes)
		if cost < least {
			best, least, second = format, cost, least
		} else {
			second = min(second, cost)
		}
	}
	if second-least < margin {
		return ""
	}
	return best
}

// plausibleFloats returns the share that could be samples, of the floats at an offset in
// every eight bytes.
func plausibleFloats(b []byte, offset int) float64 {
	return plausible(b, func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b[offset:]))) })
}

func plausibleDoubles(b []byte) float64 {
	return plausible(b, func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) })
}

// plausible leaves zeros out of the count.
func plausible(b []byte, decode func([]byte) float64) float64 {
	var within, all float64
	for ; len(b) >= 8; b = b[8:] {
		if v := math.Abs(decode(b)); v != 0 {
			if all++; v >= 1.0/pcm.Largest && v <= pcm.Largest {
				within++
			}
		}
	}
	return within / max(all, 1)
}

func gaussianCost(e pcm.Encoding, b []byte) float64 {
	x := make([]complex64, len(b)/e.Size())
	e.Decode(x, b)
	var power float64
	for _, v := range x {
		power += float64(real(v)*real(v)+imag(v)*imag(v)) / float64(2*len(x))
	}
	bits := 8 * e.Bytes
	for low := 0; low < e.Bytes-1 && allZero(b[low:], e.Bytes); low++ {
		bits -= 8 // they were widened
	}
	steps := math.Ldexp(1, bits-1)
	return math.Log2(2*math.Pi*math.E*(power*steps*steps+1.0/12)) / 2 / float64(e.Bytes)
}

func allZero(b []byte, stride int) bool {
	for i := 0; i < len(b); i += stride {
		if b[i] != 0 {
			return false
		}
	}
	return true
}
