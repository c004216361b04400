// Package iqfile reads and writes recordings of I/Q samples, in files and pipes:
// raw cs8, cu8, cs16 and cf32, WAV, and SigMF.
package iqfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
)

// Format is a kind of recording. The empty Format asks for it to be worked out.
type Format string

// The formats. The first four are raw: little-endian I then Q, with no header.
const (
	CS8   Format = "cs8"   // signed bytes, as hackrf_transfer has them
	CU8   Format = "cu8"   // unsigned bytes about 127.5, as rtl_sdr has them
	CS16  Format = "cs16"  // signed 16-bit integers
	CF32  Format = "cf32"  // 32-bit floats, as GNU Radio and gqrx have them
	WAV   Format = "wav"   // two channels, I then Q
	SigMF Format = "sigmf" // a .sigmf-meta and .sigmf-data pair, or a .sigmf archive
)

// Formats lists the formats' names.
func Formats() []string {
	return []string{string(CS8), string(CU8), string(CS16), string(CF32), string(WAV), string(SigMF)}
}

// ErrFormat is wrapped by the errors that naming a known format would cure.
var ErrFormat = errors.New("give --format " + strings.Join(Formats()[:5], ", ") + " or sigmf")

// Info describes a recording.
type Info struct {
	Format    Format
	Rate      radio.Hz // 0 when the recording does not say
	Frequency radio.Hz // of the centre; 0 when the recording does not say
}

var rawEncodings = map[Format]pcm.Encoding{CS8: pcm.S8, CU8: pcm.U8, CS16: pcm.S16, CF32: pcm.F32}

// aliases holds the other names, and extensions, that programs give the formats.
var aliases = map[string]Format{
	"cs8": CS8, "ci8": CS8, "sc8": CS8, "s8": CS8, "c8": CS8, "complex16s": CS8,
	"cu8": CU8, "u8": CU8, "complex16u": CU8,
	"cs16": CS16, "ci16": CS16, "ci16_le": CS16, "sc16": CS16, "s16": CS16, "c16": CS16, "complex32s": CS16,
	"cf32": CF32, "cf32_le": CF32, "fc32": CF32, "f32": CF32, "cfile": CF32, "complex": CF32,
	"wav": WAV, "wave": WAV, "rf64": WAV,
	"sigmf": SigMF, "sigmf-meta": SigMF, "sigmf-data": SigMF,
}

// ParseFormat returns the format with the given name or extension, in any
// letter case. The empty name gives the empty Format.
func ParseFormat(name string) (Format, error) {
	format, ok := aliases[strings.TrimPrefix(strings.ToLower(strings.TrimSpace(name)), ".")]
	if !ok && name != "" {
		return "", fmt.Errorf("%q is not a sample format: %w", name, ErrFormat)
	}
	return format, nil
}

var gqrxName = regexp.MustCompile(`(?i)gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,10})_fc\b`)

// fromName returns what a file's name says of it.
func fromName(path string) Info {
	var info Info
	info.Format, _ = ParseFormat(filepath.Ext(path))
	if m := gqrxName.FindStringSubmatch(filepath.Base(path)); m != nil {
		frequency, _ := strconv.ParseFloat(m[1], 64)
		rate, _ := strconv.ParseFloat(m[2], 64)
		info.Rate, info.Frequency = radio.Hz(rate), radio.Hz(frequency)
		if info.Format == "" {
			info.Format = CF32
		}
	}
	return info
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

func withoutExtension(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }
