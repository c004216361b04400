package picture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"image/gif"
	"image/png"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func smallPhoto(t testing.TB) *image.RGBA {
	return testenv.Crop(testenv.Photo(t), image.Rect(150, 100, 181, 119))
}

func encoded(t testing.TB, name string, m *image.RGBA) []byte {
	t.Helper()
	var data bytes.Buffer
	encode, err := encoderFor(name)
	if err != nil || encode(&data, m) != nil {
		t.Fatal("cannot encode", name)
	}
	return data.Bytes()
}

func mustRead(t *testing.T, f Fit, data []byte) *image.RGBA {
	t.Helper()
	m, _, err := f.Read(bytes.NewReader(data), "test")
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// withOrientation inserts an EXIF segment in a JPEG file.
func withOrientation(jpeg []byte, code byte) []byte {
	exif := "\xFF\xE1\x00\x22Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"
	return slices.Concat(jpeg[:2], []byte(exif), []byte{code, 0, 0, 0, 0, 0, 0}, jpeg[2:])
}

func TestSaveAndLoad(t *testing.T) {
	want, folder := smallPhoto(t), t.TempDir()
	for name, leastPSNR := range map[string]float64{"夕 日.PNG": 99, "a.jpg": 32, "a.bmp": 99, "a.Tiff": 99, "a.ppm": 99, "bare": 99} {
		path, misnamed := filepath.Join(folder, name), filepath.Join(folder, "misnamed.gif")
		if err := errors.Join(CheckSave(path), Save(path, want)); err != nil {
			t.Fatal(err)
		}
		if err := Note("").SaveNew(path, want); !errors.Is(err, fs.ErrExist) {
			t.Errorf("SaveNew over %s: %v", name, err)
		}
		if err := os.Rename(path, misnamed); err != nil {
			t.Fatal(err)
		}
		wantAlike(t, name, mustLoad(t, misnamed), want, leastPSNR)
	}
	if err := CheckSave("out.webp"); !errors.Is(err, ErrExtension) {
		t.Errorf("got %v", err)
	}
}

func TestOrientations(t *testing.T) {
	// Stored as abc over def.
	stored := image.NewRGBA(image.Rect(0, 0, 3, 2))
	for i := range 6 {
		stored.Pix[4*i] = 'a' + byte(i)
	}
	for code, want := range []string{"abcdef", "abcdef", "cbafed", "fedcba", "defabc", "adbecf", "daebfc", "fcebda", "cfbead", "abcdef"} {
		if got := strings.ReplaceAll(string(orientation(code).apply(stored).Pix), "\x00", ""); got != want {
			t.Errorf("orientation %d shows %s, want %s", code, got, want)
		}
	}
	turned := withOrientation(encoded(t, ".jpg", smallPhoto(t)), 6)
	for fit, want := range map[Fit]image.Point{{}: {19, 31}, {Size: image.Pt(38, 0)}: {38, 62}, {Size: image.Pt(10, 7)}: {10, 7}} {
		if got := mustRead(t, fit, turned).Rect.Max; got != want {
			t.Errorf("%+v gives %v, want %v", fit, got, want)
		}
	}
}

func TestTransparencyIsOverWhite(t *testing.T) {
	var data bytes.Buffer
	if err := png.Encode(&data, &image.NRGBA{Pix: []byte{9, 9, 9, 0, 255, 0, 0, 128}, Stride: 8, Rect: image.Rect(0, 0, 2, 1)}); err != nil {
		t.Fatal(err)
	}
	if got := mustRead(t, Fit{}, data.Bytes()).Pix; !bytes.Equal(got, []byte{255, 255, 255, 255, 255, 127, 127, 255}) {
		t.Errorf("PNG: %v", got)
	}
	data.Reset()
	frame := image.NewPaletted(image.Rect(1, 0, 2, 1), color.Palette{color.Black})
	if err := gif.EncodeAll(&data, &gif.GIF{Image: []*image.Paletted{frame}, Delay: []int{0}}); err != nil {
		t.Fatal(err)
	}
	if got := mustRead(t, Fit{}, data.Bytes()).Pix; !bytes.Equal(got, []byte{255, 255, 255, 255, 0, 0, 0, 255}) {
		t.Errorf("GIF frame smaller than its canvas: %v", got)
	}
}

func TestPNM(t *testing.T) {
	const black, white, grey = "\x00\x00\x00\xff", "\xff\xff\xff\xff", "\x55\x55\x55\xff"
	for data, want := range map[string]string{
		"P1 2 1 10":                           black + white,
		"P4\n1 2\n\x80\x7f":                   black + white,
		"P2\r\n# note\r\n2 1\r\n3\r\n1 3\r\n": grey + white,
		"P5 1 1 65535 \x55\x55":               grey,
		"P3 1#note\n1 255 1 2 3":              "\x01\x02\x03\xff",
		"P6 1 1 255\n\n# ":                    "\n# \xff",
		"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 3\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n\x01\x03\x01\x00": grey + white,
	} {
		if got := mustRead(t, Fit{}, []byte(data)).Pix; string(got) != want {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	t.Setenv("PATH", "")
	huge := encoded(t, ".bmp", smallPhoto(t))
	binary.LittleEndian.PutUint64(huge[18:], 60000<<32|60000)
	cases := map[string]error{
		"": ErrNotPicture, "hello": ErrNotPicture, string(huge): ErrTooLarge, "P6 99999 99999 255 x": ErrTooLarge,
		"\x00\x00\x00\x18ftypheic\x00\x00\x00\x00": ErrUnsupported,
	}
	for _, extension := range []string{".png", ".jpg", ".bmp", ".tiff", ".ppm"} {
		data := encoded(t, extension, smallPhoto(t))
		cases[string(data[:len(data)*4/5])] = ErrDamaged
	}
	for data, want := range cases {
		if _, _, err := (Fit{}).Read(strings.NewReader(data), "a\x1b.png"); !errors.Is(err, want) || !strings.HasPrefix(err.Error(), `a\x1b.png: `) {
			t.Errorf("%.20q: got %v, want %v", data, err, want)
		}
	}
	if _, err := Load(filepath.Join(t.TempDir(), "missing.png")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing file: %v", err)
	}
	if _, err := Load(t.TempDir()); err == nil || !strings.Contains(err.Error(), "is a folder") {
		t.Errorf("folder: %v", err)
	}
}

func TestFit(t *testing.T) {
	for _, c := range []struct {
		own     image.Point
		symbols int
		want    image.Point
	}{
		{image.Pt(768, 512), 100, image.Pt(768, 512)},
		{image.Pt(2430, 1620), 5000, image.Pt(2430, 1620)},
		{image.Pt(8000, 6000), 150_000, image.Pt(1265, 949)},
		{image.Pt(4000, 3000), 2_000_000, image.Pt(4000, 3000)},
		{image.Pt(32768, 1), 150_000, image.Pt(16384, 1)},
	} {
		if got, err := (Fit{Symbols: c.symbols}).size(c.own); got != c.want || err != nil {
			t.Errorf("%v at %d symbols: %v (%v), want %v", c.own, c.symbols, got, err, c.want)
		}
	}
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		own := image.Pt(rapid.IntRange(1, 50_000).Draw(t, "width"), rapid.IntRange(1, 5000).Draw(t, "height"))
		size, _ := Fit{Symbols: rapid.IntRange(1, 8_000_000).Draw(t, "symbols")}.size(own)
		if codec.CheckSize(size) != nil || size.X > own.X || size.Y > own.Y {
			t.Fatalf("%v became %v", own, size)
		}
	})
	wide := encoded(t, ".png", image.NewRGBA(image.Rect(0, 0, 20000, 2)))
	if _, note, _ := (Fit{Symbols: 1000}).Read(bytes.NewReader(wide), "wide"); !strings.Contains(note, "16384×2") {
		t.Errorf("note %q", note)
	}
}

func TestResizeDoesNotAlias(t *testing.T) {
	stripes := image.NewGray(image.Rect(0, 0, 100, 100))
	for i := 0; i < len(stripes.Pix); i += 2 {
		stripes.Pix[i] = 200
	}
	small := Resize(flatten(stripes), image.Pt(33, 21))
	for x := 3; x < 30; x++ {
		if c := small.RGBAAt(x, 10); c.G < 99 || c.G > 101 || c.A != 255 {
			t.Fatalf("pixel %d is %v, want grey 100", x, c)
		}
	}
}

func TestList(t *testing.T) {
	folder, picture := t.TempDir(), encoded(t, ".png", smallPhoto(t))
	for name, data := range map[string][]byte{
		"a10.png": picture, "A2.PNG": picture, "bare": picture, "damaged.jpg": nil, "sub/c.png": picture,
		"._a10.png": picture, "notes.txt": []byte("BMW"), "none/readme": nil,
	} {
		path := filepath.Join(folder, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, data, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	got, err := List(folder)
	for i := range got {
		got[i] = filepath.Base(got[i])
	}
	if want := []string{"A2.PNG", "a10.png", "bare", "damaged.jpg", "c.png"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
	for _, name := range []string{"none", "missing"} {
		if _, err := List(filepath.Join(folder, name)); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Setenv("PATH", "")
	tiny := Resize(smallPhoto(f), image.Pt(5, 3))
	for _, extension := range []string{".png", ".bmp", ".tiff", ".ppm"} {
		f.Add(encoded(f, extension, tiny))
	}
	f.Add(withOrientation(encoded(f, ".jpg", tiny), 7))
	f.Add([]byte("RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00\x2f\x00\x00\x00\x10\x07\x10\x11\x11\x88\x88\xfe\x07\x00"))
	f.Add([]byte("GIF89a\x01\x00\x01\x00\x80\x00\x00\x00\x00\x00\xff\xff\xff,\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02D\x01\x00;"))
	f.Add([]byte("\x00\x00\x00\x18ftypheic\x00\x00\x00\x14ispe\x00\x00\x00\x00\x00\x00\x00\x09\x00\x00\x00\x09"))
	f.Fuzz(func(t *testing.T, data []byte) {
		stored, meta, err := decode(data, 10_000)
		if err != nil {
			return
		}
		for _, size := range []image.Point{meta.orientation.size(stored.Bounds().Size()), {3, 2}} {
			if m := render(stored, meta, size); m.Rect != (image.Rectangle{Max: size}) || !m.Opaque() {
				t.Fatalf("got %v, want an opaque %v", m.Rect, size)
			}
		}
	})
}

func BenchmarkWritePNG(b *testing.B) {
	m := Resize(testenv.Photo(b), image.Pt(768, 512))
	for b.Loop() {
		encoded(b, ".png", m)
	}
}
