package iqfile

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/pcm"
)

func chunk(id string, size int, body []byte) []byte {
	return append(binary.LittleEndian.AppendUint32([]byte(id), uint32(size)), body...)
}

func formatChunk(tag, channels, bits uint16) []byte {
	body, _ := binary.Append(nil, binary.LittleEndian, wavFormat{Tag: tag, Channels: channels, Rate: 2_400_000, Bits: bits})
	return chunk("fmt ", len(body), body)
}

func riff(chunks ...[]byte) []byte {
	return chunk("RIFF", 0, append([]byte("WAVE"), slices.Concat(chunks...)...))
}

func rf64(x []complex64) []byte {
	sizes := make([]byte, 28)
	binary.LittleEndian.PutUint64(sizes[8:], uint64(4*len(x)))
	b := riff(chunk("ds64", 28, sizes), formatChunk(1, 2, 16), chunk("data", -1, encoded(pcm.S16, x)), chunk("LIST", 4, []byte("INFO")))
	return append([]byte("RF64"), b[4:]...)
}

func TestWAVAsRecordersLeaveIt(t *testing.T) {
	x := gaussian(1000, 0.2)
	format, data := formatChunk(1, 2, 16), encoded(pcm.S16, x)
	for name, content := range map[string][]byte{
		"size 0":         riff(format, chunk("data", 0, data)),
		"size unknown":   riff(format, chunk("data", -1, data)),
		"size too small": riff(format, chunk("data", 400, data)),
		"size too large": riff(format, chunk("data", 1<<30, data)),
		"size odd":       riff(format, chunk("data", 401, data)),
		"extra chunks":   riff(chunk("JUNK", 3, []byte("abc\x00")), format, chunk("data", len(data), data), chunk("id3 ", 4, []byte("tags"))),
		"RF64":           rf64(x),
	} {
		t.Run(name, func(t *testing.T) {
			r, got := load(t, save(t, "misnamed.cs8", content), "")
			if wantSamples(t, got, x, 1.0/32768); r.Info() != (Info{Format: WAV, Rate: 2.4e6}) {
				t.Errorf("info %+v", r.Info())
			}
			r, err := NewReader(bytes.NewReader(content), "")
			if err != nil {
				t.Fatal(err)
			}
			wantSamples(t, drain(t, r), x, 1.0/32768)
		})
	}
}

func TestWAVFrequency(t *testing.T) {
	auxi := binary.LittleEndian.AppendUint32(make([]byte, 32), 915_000_000)
	r, _ := load(t, save(t, "a.wav", riff(formatChunk(1, 2, 8), chunk("auxi", 36, auxi), chunk("data", 0, nil))), "")
	if r.Info().Frequency != 915e6 {
		t.Errorf("info %+v", r.Info())
	}
}

func TestWAVThatCannotBeRead(t *testing.T) {
	for want, content := range map[string][]byte{
		"it has 3 channels": riff(formatChunk(1, 3, 16), chunk("data", 0, nil)),
		"encoding 0x55":     riff(formatChunk(0x55, 2, 0), chunk("data", 0, nil)),
		`no "fmt "`:         riff(chunk("data", 0, nil)),
		"cut short":         riff(formatChunk(1, 2, 16))[:30],
		"no WAV header":     encoded(pcm.S8, gaussian(100, 0.3)),
	} {
		_, err := Open(save(t, "a.wav", content), "")
		wantError(t, err, want)
	}
}

func TestWAVThroughFFmpeg(t *testing.T) {
	ffmpeg := testenv.Program(t, "ffmpeg")
	x := gaussian(1001, 0.2)
	args := []string{"-v", "error", "-i", record(t, "ours.wav", Info{Rate: 2e6}, x)}
	steps := map[string]float32{}
	for codec, step := range map[string]float32{"u8": 1.0 / 63, "s16le": 1.0 / 32768, "s24le": 1.0 / 32768, "s32le": 1.0 / 32768, "f32le": 1.0 / 32768, "f64le": 1.0 / 32768} {
		path := save(t, codec+".wav", nil)
		args, steps[path] = append(args, "-y", "-c:a", "pcm_"+codec, "-rf64", "always", path), step
	}
	if out, err := exec.CommandContext(t.Context(), ffmpeg, args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for path, step := range steps {
		r, got := load(t, path, "")
		if wantSamples(t, got, x, step); r.Info().Rate != 2e6 {
			t.Errorf("%s: info %+v", path, r.Info())
		}
	}
}
