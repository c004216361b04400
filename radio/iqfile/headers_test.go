package iqfile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/pcm"
)

func sdriq(bits uint32, samples []byte) []byte {
	head, _ := binary.Append(nil, binary.LittleEndian, sdriqHeader{Rate: 2_048_000, Frequency: 915e6, Bits: bits})
	return slices.Concat(binary.LittleEndian.AppendUint32(head[:28:28], crc32.ChecksumIEEE(head[:28])), samples)
}

func ziq(compressed, bits uint8, samples []byte) []byte {
	head, _ := binary.Append(nil, binary.LittleEndian, ziqHeader{[4]byte([]byte("ZIQ_")), compressed, bits, 2_048_000, 3})
	if compressed > 0 {
		packer, _ := zstd.NewWriter(nil)
		samples = packer.EncodeAll(samples, nil)
	}
	return slices.Concat(head, []byte("{ }"), samples)
}

func TestSDRangelAndSatDump(t *testing.T) {
	x := gaussian(70_000, 0.1)
	low24 := slices.Clone(x)
	for i := range low24 {
		low24[i] /= 256
	}
	for name, content := range map[string][]byte{
		"a.sdriq": sdriq(16, encoded(pcm.S16, x)), "b.SDRIQ": sdriq(24, encoded(pcm.S32, low24)), "renamed.cs8": sdriq(24, encoded(pcm.S32, low24)),
		"a.ziq": ziq(0, 16, encoded(pcm.S16, x)), "b.ziq": ziq(1, 8, encoded(pcm.S8, x)), "renamed.bin": ziq(1, 32, encoded(pcm.F32, x)),
	} {
		r, got := load(t, save(t, name, content), "")
		if wantSamples(t, got, x, 1.0/128); r.Info().Rate != 2.048e6 || len(r.Notes()) > 0 {
			t.Errorf("%s: %+v, %q", name, r.Info(), r.Notes())
		}
		piped, err := NewReader(bytes.NewReader(content), "")
		testenv.Check(t, err)
		wantSamples(t, drain(t, piped), x, 1.0/128)
	}
	whole := ziq(1, 32, encoded(pcm.F32, x))
	if _, got := load(t, save(t, "killed.ziq", whole[:len(whole)*3/4]), ""); len(got) < len(x)/2 {
		t.Errorf("three quarters of a compressed recording give %d samples of %d", len(got), len(x))
	}
	for name, c := range map[string]struct {
		content []byte
		want    string
	}{
		"raw.sdriq": {encoded(pcm.S16, x), "no SDRangel header"}, "raw.ziq": {encoded(pcm.S16, x), "ZIQ header is missing"},
		"odd.ziq": {ziq(0, 12, nil), "12 bits"}, "new.ziq": {append([]byte("ZIQ2"), make([]byte, 99)...), "ZIQ2"},
	} {
		_, err := Open(save(t, name, c.content), "")
		wantError(t, err, c.want)
	}
	_, err := Create(filepath.Join(t.TempDir(), "out.ziq"), Info{Format: CS16})
	wantError(t, err, "only read")
}

func TestNamesThatHaveTheRate(t *testing.T) {
	for name, want := range map[string]Info{
		"g001_433.92M_250k.cu8": {Format: CU8, Rate: 250e3, Frequency: 433.92e6}, "g012_915M_2048k.cs16": {Format: CS16, Rate: 2.048e6, Frequency: 915e6},
		"2026-01-01_12-30-45_2400000SPS_137100000Hz.cf32":            {Format: CF32, Rate: 2.4e6, Frequency: 137.1e6},
		"HackRF-20260101_120000-433_92MHz-2_048MSps-2MHz.complex16s": {Format: CS8, Rate: 2.048e6, Frequency: 433.92e6},
		"bench 2.5Msps.cs8": {Format: CS8, Rate: 2.5e6, Frequency: 0}, "photo_150k.cs8": {Format: CS8}, "gasps.cs8": {Format: CS8}, "x.cf64": {Format: CF64},
	} {
		if got := fromName(filepath.Join("8Msps", name)); got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestAPortaPacksTextFile(t *testing.T) {
	path := save(t, "BBD_0001.C16", encoded(pcm.S16, gaussian(100, 0.1)))
	testenv.Check(t, os.WriteFile(withoutExtension(path)+".TXT", []byte("sample_rate=500000\r\ncenter_frequency=433920000\r\n"), 0o600))
	if r, _ := load(t, path, ""); r.Info() != (Info{Format: CS16, Rate: 500e3, Frequency: 433.92e6}) {
		t.Errorf("got %+v", r.Info())
	}
}

func TestWideNumbers(t *testing.T) {
	x := gaussian(20_000, 0.1)
	widened := make([]complex64, len(x))
	pcm.S16.Decode(widened, encoded(pcm.S16, x))
	for _, format := range []Format{CS32, CF64} {
		for _, x := range [][]complex64{x, widened} {
			content := contentOf(t, record(t, "x."+string(format), Info{}, x))
			for _, name := range []string{"x." + string(format), "x.bin"} {
				r, got := load(t, save(t, name, content), "")
				if wantSamples(t, got, x, 1e-7); r.Info().Format != format || r.Likely() != "" {
					t.Errorf("%s of %s is read as %s, and looks like %q", name, format, r.Info().Format, r.Likely())
				}
			}
		}
	}
}

func TestAWAVOfManyChunksOrOfJoinedFiles(t *testing.T) {
	x := gaussian(3000, 0.1)
	parts := [][]byte{formatChunk(wavIntegers, 2, 16)}
	for data := range slices.Chunk(encoded(pcm.S16, x), 2048) {
		parts = append(parts, chunk("kiwi", 10, make([]byte, 10)), chunk("data", 0, nil), chunk("odd ", 1, []byte{1, 0}), chunk("data", len(data), data))
	}
	whole := riff(append(parts, chunk("LIST", 4, []byte("INFO")))...)
	_, got := load(t, save(t, "kiwi.wav", whole), "")
	wantSamples(t, got, x, 1e-4)
	_, got = load(t, save(t, "joined.wav", slices.Concat(whole, whole)), "")
	wantSamples(t, got, slices.Concat(x, x), 1e-4)

	r, err := NewReader(bytes.NewReader(slices.Concat(whole, riff(formatChunk(wavFloats, 2, 32), parts[4]))), "")
	for buffer := make([]complex64, 999); err == nil; {
		_, err = r.Read(buffer)
	}
	wantError(t, err, "format changes")
}

func TestAnnotationsComeBack(t *testing.T) {
	want := []Annotation{{Start: 5, Count: 20, Bandwidth: 1e6, Offset: -2e6, Label: "a", Comment: "b"}, {Start: 40}}
	for _, name := range []string{"x.sigmf", "x.sigmf-meta"} {
		path := record(t, name, Info{Rate: 8e6, Frequency: 915e6}, gaussian(100, 0.1), want...)
		if r, _ := load(t, path, ""); !slices.Equal(r.Annotations(), want) || !bytes.Contains(contentOf(t, path), []byte(`lower_edge": 912500000`)) {
			t.Errorf("%s: got %+v", name, r.Annotations())
		}
	}
}
