// Package iqfile reads and writes recordings of I/Q samples, in files and pipes:
// raw samples, WAV and SigMF. It also reads those of SDRangel and SatDump.
package iqfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
)

// Format is a kind of recording. The empty Format asks for it to be worked out.
type Format string

// The formats. The first six are raw: little-endian I then Q, with no header.
const (
	CS8   Format = "cs8"   // signed bytes, as hackrf_transfer has them
	CU8   Format = "cu8"   // unsigned bytes about 127.5, as rtl_sdr has them
	CS16  Format = "cs16"  // signed 16-bit integers
	CF32  Format = "cf32"  // 32-bit floats, as GNU Radio and gqrx have them
	CS32  Format = "cs32"  // signed 32-bit integers
	CF64  Format = "cf64"  // 64-bit floats, as NumPy and MATLAB have them
	WAV   Format = "wav"   // two channels, I then Q; or sound
	SigMF Format = "sigmf" // a .sigmf-meta and .sigmf-data pair, or a .sigmf archive
	SDRIQ Format = "sdriq" // SDRangel's; only read
	ZIQ   Format = "ziq"   // SatDump's; only read
)

// Formats lists the formats' names.
func Formats() []string {
	return []string{string(CS8), string(CU8), string(CS16), string(CF32), string(WAV), string(SigMF), string(CS32), string(CF64), string(SDRIQ), string(ZIQ)}
}

// ErrFormat is wrapped by the errors that naming a known format would cure.
var ErrFormat = errors.New("give --format " + strings.Join(Formats()[:5], ", ") + " or sigmf")

// Info describes a recording.
type Info struct {
	Format    Format
	Rate      radio.Hz // 0 when the recording does not say
	Frequency radio.Hz // of the centre; 0 when the recording does not say
	// Mono says that it is sound in one channel, which the samples have in their real parts.
	Mono bool
}

var rawEncodings = map[Format]pcm.Encoding{CS8: pcm.S8, CU8: pcm.U8, CS16: pcm.S16, CF32: pcm.F32, CS32: pcm.S32, CF64: pcm.F64}

// aliases holds the other names, and extensions, that programs give the formats.
var aliases = map[string]Format{
	"cs8": CS8, "ci8": CS8, "sc8": CS8, "s8": CS8, "c8": CS8, "complex16s": CS8,
	"cu8": CU8, "u8": CU8, "complex16u": CU8,
	"cs16": CS16, "ci16": CS16, "ci16_le": CS16, "sc16": CS16, "s16": CS16, "c16": CS16, "complex32s": CS16,
	"cf32": CF32, "cf32_le": CF32, "fc32": CF32, "f32": CF32, "cfile": CF32, "complex": CF32,
	"cs32": CS32, "ci32": CS32, "ci32_le": CS32, "sc32": CS32, "s32": CS32,
	"cf64": CF64, "cf64_le": CF64, "fc64": CF64, "f64": CF64, "complex128": CF64,
	"sdriq": SDRIQ, "ziq": ZIQ,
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

func (i Info) sampleBytes(e pcm.Encoding) int {
	if i.Mono {
		return e.Bytes
	}
	return e.Size()
}
