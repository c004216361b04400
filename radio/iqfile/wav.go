package iqfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
)

const (
	wavIntegers   = 1
	wavFloats     = 3
	wavExtensible = 0xFFFE

	riffHeaderBytes  = 12
	chunkHeaderBytes = 8
	unknownSize      = math.MaxUint32
)

// wavFormat is the start of the "fmt " chunk.
type wavFormat struct {
	Tag, Channels     uint16
	Rate, BytesPerSec uint32
	FrameBytes, Bits  uint16
}

// ErrEncoding is wrapped when a WAV file is of a kind that another program must convert.
var ErrEncoding = errors.New("save it in 1 or 2 channels, as 8 to 32-bit integers or as floats")

var errWAVCut = errors.New("its WAV header is cut short or damaged: no samples follow it")

// startWAV reads the chunks that come before the samples.
func (r *Reader) startWAV() error {
	const keptBytes = 40 // of a chunk: all that is needed of any
	r.info.Format = WAV
	consumed, _ := r.src.Discard(riffHeaderBytes)
	largeSize, format := int64(-1), []byte(nil)
	for {
		var header [chunkHeaderBytes]byte
		if _, err := io.ReadFull(r.src, header[:]); err != nil {
			return errWAVCut
		}
		consumed += len(header)
		id, size := string(header[:4]), int64(binary.LittleEndian.Uint32(header[4:]))
		if id == "data" {
			if size == unknownSize {
				size = largeSize
			}
			return r.startWAVData(size, int64(consumed), format)
		}
		kept, _ := r.src.Peek(int(min(size, keptBytes)))
		body := append(bytes.Clone(kept), make([]byte, keptBytes)...)
		skipped, err := io.CopyN(io.Discard, r.src, size+size&1)
		if consumed += int(skipped); err != nil || !isChunkID(header[:4]) {
			return errWAVCut
		}
		switch id {
		case "fmt ":
			format = body[:binary.Size(wavFormat{})]
			if err := r.readWAVFormat(body); err != nil {
				return err
			}
		case "ds64":
			largeSize = int64(binary.LittleEndian.Uint64(body[8:]))
		case "auxi": // two 16-byte times, then the frequency; SDR Console puts XML here
			if body[0] != '<' {
				r.info.Frequency = radio.Hz(binary.LittleEndian.Uint32(body[32:]))
			}
		}
	}
}

func (r *Reader) readWAVFormat(body []byte) error {
	var f wavFormat
	if _, err := binary.Decode(body, binary.LittleEndian, &f); err != nil {
		return err
	}
	if f.Tag == wavExtensible {
		f.Tag = binary.LittleEndian.Uint16(body[24:])
	}
	width := (int(f.Bits) + 7) / 8
	switch {
	case f.Channels != 1 && f.Channels != 2:
		return fmt.Errorf("it has %d channels, where I/Q has 2 and sound 1 or 2: %w", f.Channels, ErrEncoding)
	case f.Tag == wavIntegers && width == 1:
		r.encoding = pcm.Encoding{Kind: pcm.Offset, Bytes: 1}
	case f.Tag == wavIntegers && width >= 2 && width <= 4:
		r.encoding = pcm.Encoding{Kind: pcm.Signed, Bytes: width}
	case f.Tag == wavFloats && (width == 4 || width == 8):
		r.encoding = pcm.Encoding{Kind: pcm.Float, Bytes: width}
	default:
		return fmt.Errorf("WAV encoding %#x with %d bits is not supported: %w", f.Tag, f.Bits, ErrEncoding)
	}
	r.info.Rate, r.info.Mono = radio.Hz(f.Rate), f.Channels == 1
	return nil
}

// startWAVData follows the header of a data chunk of the declared size, which
// is negative if unknown.
func (r *Reader) startWAVData(declared, headerBytes int64, format []byte) error {
	if r.encoding.Bytes == 0 {
		return errors.New(`its WAV header has no "fmt " chunk before the samples; save it again`)
	}
	if r.size >= 0 {
		if r.size -= headerBytes; declared > r.size {
			r.note("it is shorter than its header says; reading what is there")
		}
	}
	if declared >= 0 && declared%int64(r.info.sampleBytes(r.encoding)) == 0 {
		r.src = bufio.NewReaderSize(&wavData{src: r.src, format: format, left: declared}, bufferBytes)
	}
	return nil
}

// wavData reads the data chunks, of which KiwiSDR writes many. A declared size may be too
// small: recorders that were killed leave 0 there, and the size of a long one wraps round.
// It is believed only if another chunk begins where it points.
type wavData struct {
	src    *bufio.Reader
	format []byte // the first "fmt " chunk's start
	left   int64
}

func (d *wavData) Read(p []byte) (int, error) {
	for skipped := false; d.left == 0; skipped = true {
		if err := d.nextChunk(skipped); err != nil {
			return 0, err
		}
	}
	n, err := d.src.Read(p[:min(int64(len(p)), d.left)])
	d.left -= int64(n)
	return n, err
}

// nextChunk enters a data chunk, or skips another. What is neither is more samples, unless
// a chunk was skipped before it.
func (d *wavData) nextChunk(skipped bool) error {
	const largestOther = 1 << 24
	next, _ := d.src.Peek(chunkHeaderBytes)
	id, size := "", int64(0)
	if len(next) == chunkHeaderBytes && isChunkID(next[:4]) {
		id, size = string(next[:4]), int64(binary.LittleEndian.Uint32(next[4:]))
	}
	switch {
	case id == "data":
		d.left, size = size, 0
		if next, _ := d.src.Peek(2 * chunkHeaderBytes); d.left == 0 && len(next) == 2*chunkHeaderBytes && !isChunkID(next[chunkHeaderBytes:][:4]) {
			d.left = math.MaxInt64
		}
	case id == "RIFF": // files that were joined
		size = riffHeaderBytes - chunkHeaderBytes
	case id == "fmt ":
		if next, _ := d.src.Peek(chunkHeaderBytes + len(d.format)); !bytes.Equal(next[chunkHeaderBytes:], d.format) {
			return errors.New("its WAV format changes part of the way through; read the parts as files of their own")
		}
	case (id == "" || size >= largestOther) && skipped:
		return io.EOF
	case id == "" || size >= largestOther:
		d.left = math.MaxInt64
		return nil
	}
	_, err := d.src.Discard(int(chunkHeaderBytes + size + size&1))
	return err
}

func isChunkID(id []byte) bool {
	return !bytes.ContainsFunc(id, func(c rune) bool { return c < ' ' || c > 'z' })
}

// wavHeader returns the plain 44-byte header, the only one that some SDR
// programs read. A size that is negative or too large is written as unknown.
func wavHeader(e pcm.Encoding, info Info, dataBytes int64) []byte {
	const afterRIFFSize, formatBytes = 36, 16
	riffSize, dataSize := uint32(unknownSize), uint32(unknownSize)
	if dataBytes >= 0 && dataBytes < unknownSize-afterRIFFSize {
		riffSize, dataSize = uint32(dataBytes+afterRIFFSize), uint32(dataBytes)
	}
	size := info.sampleBytes(e)
	f := wavFormat{Tag: wavIntegers, Channels: uint16(size / e.Bytes), Rate: uint32(info.Rate + 0.5), FrameBytes: uint16(size), Bits: uint16(8 * e.Bytes)}
	f.BytesPerSec = f.Rate * uint32(f.FrameBytes)
	if e.Kind == pcm.Float {
		f.Tag = wavFloats
	}
	b := binary.LittleEndian.AppendUint32([]byte("RIFF"), riffSize)
	b = binary.LittleEndian.AppendUint32(append(b, "WAVEfmt "...), formatBytes)
	b, _ = binary.Append(b, binary.LittleEndian, f)
	return binary.LittleEndian.AppendUint32(append(b, "data"...), dataSize)
}
