package iqfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
)

// sdriqHeader starts a recording of SDRangel.
type sdriqHeader struct {
	Rate            uint32
	Frequency, Time uint64
	Bits, _, CRC    uint32
}

const sdriqBytes = 32

func isSDRIQ(head []byte) bool {
	const checked = sdriqBytes - 4
	return len(head) >= sdriqBytes && crc32.ChecksumIEEE(head[:checked]) == binary.LittleEndian.Uint32(head[checked:]) &&
		(head[20] == 16 || head[20] == 24)
}

func (r *Reader) startSDRIQ(intact bool) error {
	var h sdriqHeader
	if err := binary.Read(r.src, binary.LittleEndian, &h); err != nil || h.Bits != 16 && h.Bits != 24 {
		return fmt.Errorf("it has no SDRangel header; if it is raw samples, %w", ErrFormat)
	}
	if !intact {
		r.note("its header fails its checksum, so the rate of %v may be wrong", radio.Hz(h.Rate))
	}
	r.info, r.encoding = Info{Format: SDRIQ, Rate: radio.Hz(h.Rate), Frequency: radio.Hz(h.Frequency)}, pcm.S16
	if h.Bits == 24 {
		r.encoding, r.gain = pcm.S32, 1<<8 // they are the low bits of 32
	}
	r.skipped(sdriqBytes)
	return nil
}

func (r *Reader) skipped(bytes int64) {
	if r.size >= 0 {
		r.size = max(r.size-bytes, 0)
	}
}

// ziqHeader starts a recording of SatDump. An annotation of so many bytes follows it.
type ziqHeader struct {
	Magic            [4]byte
	Compressed, Bits uint8
	Rate, Annotation uint64
}

func isZIQ(head []byte) bool { return hasAt(head, 0, "ZIQ_") }

func (r *Reader) startZIQ() error {
	const longestAnnotation, widestWindow = 1 << 24, 1 << 27
	var h ziqHeader
	if err := binary.Read(r.src, binary.LittleEndian, &h); err != nil || !isZIQ(h.Magic[:]) || h.Annotation > longestAnnotation {
		return fmt.Errorf("its ZIQ header is missing or damaged; if it is raw samples, %w", ErrFormat)
	}
	if _, err := r.src.Discard(int(h.Annotation)); err != nil {
		return errors.New("it ends inside its ZIQ header")
	}
	var known bool
	if r.encoding, known = map[uint8]pcm.Encoding{8: pcm.S8, 16: pcm.S16, 32: pcm.F32}[h.Bits]; !known {
		return fmt.Errorf("its ZIQ header has samples of %d bits, and only 8, 16 and 32 are known", h.Bits)
	}
	r.info.Format, r.info.Rate = ZIQ, radio.Hz(h.Rate)
	if r.skipped(int64(binary.Size(h)) + int64(h.Annotation)); h.Compressed == 0 {
		return nil
	}
	// With no goroutines of its own, it needs no closing.
	unpacked, err := zstd.NewReader(r.src, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(widestWindow))
	r.src = bufio.NewReaderSize(unpacker{unpacked}, bufferBytes)
	return err
}

// unpacker names zstd in its errors. A recorder that was killed leaves a stream with no end,
// which is no error.
type unpacker struct{ io.Reader }

func (u unpacker) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return n, io.EOF
	} else if err != nil {
		return n, fmt.Errorf("its zstd stream is damaged: %w", err)
	}
	return n, nil
}
