package video

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"
	"math"
	"slices"
	"time"

	"github.com/sirencast/sirencast/internal/media/opus"
)

// element returns one of EBML, whose ID is the bytes of id from the first that is not 0.
func element(id uint32, content ...[]byte) []byte {
	body := slices.Concat(content...)
	head := bytes.TrimLeft(binary.BigEndian.AppendUint32(nil, id), "\x00")
	return append(binary.BigEndian.AppendUint64(head, 1<<56|uint64(len(body))), body...)
}

func number(id uint32, n uint64) []byte { return element(id, binary.BigEndian.AppendUint64(nil, n)) }
func text(id uint32, s string) []byte   { return element(id, []byte(s)) }

const soundTrack, videoTrack = 1, 2

func track(id uint64, kind uint64, codecName string, each time.Duration, more ...[]byte) []byte {
	return element(0xAE, number(0xD7, id), number(0x73C5, id), number(0x83, kind), text(0x86, codecName), number(0x23E383, uint64(each)), slices.Concat(more...))
}

func opusTrack() []byte {
	const head = "OpusHead\x01\x01\x00\x00\x80\xBB\x00\x00\x00\x00\x00" // one channel at 48 kHz
	return track(soundTrack, 2, "A_OPUS", opus.Packet, text(0x63A2, head), element(0xE1, number(0xB5, math.Float64bits(48_000)), number(0x9F, 1)))
}

// matroskaStart begins a stream of unknown length, whose times are in milliseconds.
func matroskaStart(kind string, tracks ...[]byte) []byte {
	return slices.Concat(
		element(0x1A45DFA3, text(0x4282, kind), number(0x4287, 4), number(0x4285, 2)), []byte("\x18\x53\x80\x67\x01\xFF\xFF\xFF\xFF\xFF\xFF\xFF"),
		element(0x1549A966, number(0x2AD7B1, 1e6), text(0x4D80, "sirencast"), text(0x5741, "sirencast")), element(0x1654AE6B, tracks...),
	)
}

// cluster holds one block.
func cluster(track byte, at time.Duration, data []byte) []byte {
	const keyFrame = 0x80
	return element(0x1F43B675, number(0xE7, uint64(at.Round(time.Millisecond).Milliseconds())), element(0xA3, []byte{0x80 | track, 0, 0, keyFrame}, data))
}

func soundCluster(i int, packet []byte) []byte {
	if packet == nil {
		packet = opus.Silence
	}
	return cluster(soundTrack, time.Duration(i)*opus.Packet, packet)
}

// WebM returns a file of some Opus packets, for a browser. A nil one is silence.
func WebM(packets [][]byte) []byte {
	file := matroskaStart("webm", opusTrack())
	for i, packet := range packets {
		file = append(file, soundCluster(i, packet)...)
	}
	return file
}

// matroskaWriter writes raw frames, and with each the sound that starts during it. So the two cannot
// drift apart: sound that is missing is silence.
type matroskaWriter struct {
	out             io.Writer
	format          Format
	frames, packets int
	waiting         [][]byte
}

func newMatroskaWriter(out io.Writer, f Format) (*matroskaWriter, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	tracks := track(videoTrack, 1, "V_UNCOMPRESSED", f.Rate.Duration(1), element(0xE0, number(0xB0, uint64(f.Size.X)), number(0xBA, uint64(f.Size.Y)), text(0x2EB524, "I420")))
	if f.Sound {
		tracks = append(tracks, opusTrack()...)
	}
	_, err := out.Write(matroskaStart("matroska", tracks))
	return &matroskaWriter{out: out, format: f}, err
}

func (w *matroskaWriter) Write(frame *image.RGBA) error {
	data := cluster(videoTrack, w.format.Rate.Duration(w.frames), ToPlanar(frame, w.format.Size).Data)
	for w.frames++; w.format.Sound && time.Duration(w.packets)*opus.Packet < w.format.Rate.Duration(w.frames)-time.Microsecond; w.packets++ {
		var packet []byte
		if len(w.waiting) > 0 {
			packet, w.waiting = w.waiting[0], w.waiting[1:]
		}
		data = append(data, soundCluster(w.packets, packet)...)
	}
	_, err := w.out.Write(data)
	return err
}

// add takes the sound of the next frames. One packet may be left from those before, where a
// frame's time is no multiple of a packet's.
func (w *matroskaWriter) add(packets [][]byte) {
	w.waiting = slices.Concat(w.waiting[max(len(w.waiting)-1, 0):], packets)
}
