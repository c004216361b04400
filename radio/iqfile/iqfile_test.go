package iqfile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/pcm"
)

func gaussian(n int, rms float64) []complex64 {
	draw := rand.New(rand.NewPCG(1, 2))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(draw.NormFloat64(), draw.NormFloat64()) * complex(rms/math.Sqrt2, 0))
	}
	return x
}

func encoded(e pcm.Encoding, x []complex64) []byte {
	b := make([]byte, len(x)*e.Size())
	e.Encode(b, x)
	return b
}

func save(t testing.TB, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func record(t testing.TB, name string, info Info, x []complex64, marks ...Annotation) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	w, err := Create(path, info)
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range marks {
		w.Annotate(a)
	}
	if err := errors.Join(w.Write(x[:len(x)/3]), w.Write(x[len(x)/3:]), w.Close()); err != nil {
		t.Fatal(err)
	}
	return path
}

func contentOf(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func drain(t testing.TB, r *Reader) []complex64 {
	t.Helper()
	var all []complex64
	buffer := make([]complex64, 5000)
	for {
		n, err := r.Read(buffer)
		if all = append(all, buffer[:n]...); errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
	}
}

func load(t testing.TB, path string, format Format) (*Reader, []complex64) {
	t.Helper()
	r, err := Open(path, format)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	return r, drain(t, r)
}

func wantSamples(t *testing.T, got, want []complex64, step float32) {
	t.Helper()
	within := func(a, b complex64) bool {
		d := a - b
		return max(real(d), -real(d), imag(d), -imag(d)) <= step/2
	}
	if !slices.EqualFunc(got, want, within) {
		t.Errorf("%d samples that start %v, want %d that start %v", len(got), got[:min(2, len(got))], len(want), want[:min(2, len(want))])
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("error %v, want one with %q", err, text)
	}
}

func inUTF16(s string) []byte {
	b := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(s)) {
		b = append(b, byte(unit), byte(unit>>8))
	}
	return b
}

func TestEveryFormatComesBack(t *testing.T) {
	const step8, step16 = 1.0 / 128, 1.0 / 32768
	x := gaussian(70_001, 0.25)
	for _, c := range []struct {
		name  string
		given Format
		want  Info
		step  float32
	}{
		{"a.cs8", "", Info{Format: CS8}, step8},
		{"a.complex16s", "", Info{Format: CS8}, step8},
		{"a.CU8", "", Info{Format: CU8}, step8},
		{"a.cs16", "", Info{Format: CS16}, step16},
		{"a.cfile", "", Info{Format: CF32}, 0},
		{"a.cs8", "CF32", Info{Format: CF32}, 0},
		{"gqrx_20240101_120000_433920000_1999999_fc.raw", "", Info{Format: CF32, Rate: 1999999, Frequency: 433.92e6}, 0},
		{"a.wav", "", Info{Format: WAV, Rate: 8e6, Frequency: 0}, step16},
		{"a.wav", CF32, Info{Format: WAV, Rate: 8e6, Frequency: 0}, 0},
		{"a.sigmf-meta", "", Info{Format: SigMF, Rate: 8e6, Frequency: 915e6}, step8},
		{"a.SIGMF-DATA", "", Info{Format: SigMF, Rate: 8e6, Frequency: 915e6}, step8},
		{"a", SigMF, Info{Format: SigMF, Rate: 8e6, Frequency: 915e6}, step8},
		{"a.sigmf", "", Info{Format: SigMF, Rate: 8e6, Frequency: 915e6}, step8},
		{"受信 1.sigmf", CS16, Info{Format: SigMF, Rate: 8e6, Frequency: 915e6}, step16},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := record(t, c.name, Info{Format: c.given, Rate: 8e6, Frequency: 915e6}, x)
			r, got := load(t, path, c.given)
			wantSamples(t, got, x, c.step)
			if r.Info() != c.want || r.Len() != int64(len(x)) || len(r.Notes()) > 0 || r.Likely() != "" {
				t.Errorf("info %+v, length %d, notes %q, likely %q", r.Info(), r.Len(), r.Notes(), r.Likely())
			}
		})
	}
}

func TestAmplitudeOverOneSaturates(t *testing.T) {
	got := contentOf(t, record(t, "a.cs8", Info{}, []complex64{1 - 1i, 1.5 - 1.5i, 300 + 0.5i}))
	if want := []byte{0x7F, 0x80, 0x7F, 0x80, 0x7F, 0x40}; !bytes.Equal(got, want) {
		t.Errorf("wrote % x, want % x", got, want)
	}
}

func TestWhatIsNotSamplesIsNamed(t *testing.T) {
	numbers := strings.Repeat("0.25, -0.5\r\n", 200)
	for _, c := range []struct {
		content []byte
		want    string
	}{
		{[]byte(numbers), "is text"},
		{[]byte("hello\n"), "is text"},
		{[]byte(strings.Repeat("0110", 999)), "is text"},
		{[]byte("\xEF\xBB\xBF" + strings.Repeat("電波で写真を送る。", 99)), "is text"},
		{inUTF16(numbers), "is text"},
		{contentOf(t, testenv.Root("testdata", "chelsea.png")), "is a picture"},
		{[]byte("\xFF\xD8\xFF\xE1\x00\x10Exif"), "is a picture"},
		{[]byte("P6\n# made up\n1 1\n255\n\x00\x00\x00"), "is a picture"},
		{[]byte("\x1F\x8B\x08\x00\x00\x00"), "is compressed"},
	} {
		_, err := Open(save(t, "a.cs8", c.content), "")
		wantError(t, err, c.want)
	}
	_, err := NewReader(strings.NewReader(numbers), CS8)
	wantError(t, err, "standard input: it is text")
	_, err = Open(t.TempDir(), "")
	wantError(t, err, "folder")
	if _, err = Open(filepath.Join(t.TempDir(), "none.cs8"), ""); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
}

func TestQuietSamplesAreNotTakenForText(t *testing.T) {
	for _, e := range rawEncodings {
		for _, rms := range []float64{0, 0.002, 0.01, 0.05, 0.3} {
			for dc := float32(-12); dc <= 12; dc++ {
				x := gaussian(sniffBytes, rms)
				for i := range x {
					x[i] += complex(dc, dc) / 128
				}
				head := encoded(e, x)[:sniffBytes]
				for _, start := range []string{"", "\xFF\xFE"} {
					if copy(head, start); mistaken(head) != "" {
						t.Errorf("%+v at RMS %v and DC %v is taken for %s", e, rms, dc, mistaken(head))
					}
				}
			}
		}
	}
}

func TestAmbiguousNamesAreJudgedByContent(t *testing.T) {
	for format, e := range rawEncodings {
		for _, rms := range []float64{0.01, 0.1, 0.3, 0.5} {
			x := append(make([]complex64, 100_000), gaussian(9000, rms)...)
			r, got := load(t, save(t, "a.iq", encoded(e, x)), "")
			if r.Info().Format != format || len(got) != len(x) || len(r.Notes()) != 1 {
				t.Errorf("%s at RMS %v was read as %s, with notes %q", format, rms, r.Info().Format, r.Notes())
			}
		}
	}
	var widened []byte
	for _, b := range encoded(pcm.S8, gaussian(9000, 0.3)) {
		widened = append(widened, 0, b)
	}
	if got := guessFormat(widened); got != CS16 {
		t.Errorf("cs8 widened to cs16 is guessed to be %q", got)
	}
	random := make([]byte, 50_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	if _, err := Open(save(t, "a.iq", random), ""); !errors.Is(err, ErrFormat) {
		t.Errorf("random bytes gave %v", err)
	}
}

func TestRealCapturesAreGuessedToBeCS8(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "captures"), "*.cs8"))
	if len(paths) == 0 {
		t.Fatal("no captures")
	}
	for _, path := range paths {
		if r, _ := load(t, save(t, "a.iq", contentOf(t, path)), ""); r.Info().Format != CS8 {
			t.Errorf("%s was read as %s", filepath.Base(path), r.Info().Format)
		}
	}
}

func TestAPipeReadInTheWrongFormatSaysWhichIsLikely(t *testing.T) {
	for _, format := range []Format{CU8, CS16, CF32} {
		r, err := NewReader(bytes.NewReader(encoded(rawEncodings[format], gaussian(50_000, 0.2))), "")
		if err != nil {
			t.Fatal(err)
		}
		if drain(t, r); r.Info().Format != CS8 || r.Likely() != format {
			t.Errorf("%s was read as %s and thought to be %q", format, r.Info().Format, r.Likely())
		}
	}
}

func TestPipesPassOnWhatHasArrived(t *testing.T) {
	for _, format := range []Format{"", CF32, WAV} {
		out, in, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		w, err := NewWriter(in, Info{Format: format, Rate: 1e6})
		if err != nil {
			t.Fatal(err)
		}
		var r *Reader
		for _, x := range [][]complex64{{0.5, 0.25i, -1}, {0.125}} {
			if err = w.Write(x); err == nil && r == nil {
				r, err = NewReader(out, format)
			}
			if err != nil {
				t.Fatal(err)
			}
			got := make([]complex64, 100)
			n, _ := r.Read(got)
			wantSamples(t, got[:n], x, 0)
		}
		out.Close()
		wantError(t, w.Write([]complex64{0}), "pipe")
		in.Close()
	}
}

func TestSamplesSplitAcrossReadsOrCutShort(t *testing.T) {
	x := gaussian(100, 0.3)
	r, err := NewReader(iotest.OneByteReader(bytes.NewReader(encoded(pcm.F32, x)[:797])), CF32)
	if err != nil {
		t.Fatal(err)
	}
	wantSamples(t, drain(t, r), x[:99], 0)
	for _, name := range []string{"a.cs8", "a.iq", "a.wav", "a.sigmf"} {
		if _, got := load(t, save(t, name, nil), ""); len(got) > 0 {
			t.Errorf("an empty %s has %d samples", name, len(got))
		}
	}
}

func TestAbortLeavesWhatWasThere(t *testing.T) {
	for _, name := range []string{"a.cs8", "a.wav", "a.sigmf", "a.sigmf-meta"} {
		path := save(t, name, []byte("old"))
		w, err := Create(path, Info{Rate: 1e6})
		if err == nil {
			err = w.Write(gaussian(200_000, 0.3))
		}
		if err != nil {
			t.Fatal(err)
		}
		w.Abort()
		left, _ := os.ReadDir(filepath.Dir(path))
		if w.Close() == nil || len(left) != 1 || string(contentOf(t, path)) != "old" {
			t.Errorf("%s: %v is left, or Close succeeded", name, left)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestOutputsThatCannotBeWritten(t *testing.T) {
	w, _ := NewWriter(fullDisk{}, Info{})
	wantError(t, w.Write([]complex64{0}), "disk is full")
	wantError(t, w.Close(), "disk is full")
	_, err := NewWriter(io.Discard, Info{Format: SigMF})
	wantError(t, err, "cannot go to a pipe")
	for name, c := range map[string]struct {
		info Info
		want string
	}{
		"a.png": {Info{}, "give --format"},
		"a.cs8": {Info{Format: "mp3"}, `"mp3" is not a sample format`},
		"a.wav": {Info{}, "give --rate"},
		"b.wav": {Info{Format: CS8, Rate: 1e6}, "cs16 or cf32"},
		"a.cu8": {Info{Rate: -1}, "out of range"},
	} {
		_, err := Create(filepath.Join(t.TempDir(), name), c.info)
		wantError(t, err, c.want)
	}
}

func FuzzReader(f *testing.F) {
	x := gaussian(20, 0.3)
	for _, name := range []string{"a.cs8", "a.cf32", "a.wav", "a.sigmf"} {
		f.Add(contentOf(f, record(f, name, Info{Rate: 1e6}, x)))
	}
	f.Add(rf64(x))
	f.Add(sdriq(24, encoded(pcm.S32, x)))
	f.Add(ziq(1, 16, encoded(pcm.S16, x)))
	f.Add(archive(f, "a.sigmf-meta", plainMeta, "a.sigmf-data", "\x01\x02"))
	path := filepath.Join(f.TempDir(), "a.iq")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o644); err != nil {
			t.Fatal(err)
		}
		piped, _ := NewReader(bytes.NewReader(content), "")
		opened, _ := Open(path, "")
		for _, r := range []*Reader{piped, opened} {
			if r == nil {
				continue
			}
			got := make([]complex64, 1<<16) // an error may end it, and a compressed one may be far longer
			n := 0
			for n < len(got) {
				more, err := r.Read(got[n:])
				if n += more; err != nil {
					break
				}
			}
			got = got[:n]
			wild := func(v complex64) bool {
				return !(math.Abs(float64(real(v)))+math.Abs(float64(imag(v))) <= 2*pcm.Largest)
			}
			if len(got) > len(content)/2 && r.Info().Format != ZIQ || slices.ContainsFunc(got, wild) {
				t.Errorf("%d bytes gave %v", len(content), got)
			}
			r.Close()
		}
	})
}

func BenchmarkStream(b *testing.B) {
	x := gaussian(1<<16, 0.3)
	perSample := func(b *testing.B) {
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/sample")
	}
	for format, e := range rawEncodings {
		b.Run("write/"+string(format), func(b *testing.B) {
			w, _ := NewWriter(io.Discard, Info{Format: format})
			for b.Loop() {
				_ = w.Write(x)
			}
			perSample(b)
		})
		b.Run("read/"+string(format), func(b *testing.B) {
			content, dst := encoded(e, x), make([]complex64, 8192)
			src := bytes.NewReader(content)
			r, _ := NewReader(src, format)
			for b.Loop() {
				src.Reset(content)
				for err := error(nil); err == nil; {
					_, err = r.Read(dst)
				}
			}
			perSample(b)
		})
	}
}
