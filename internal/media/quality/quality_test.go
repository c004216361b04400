package quality

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func flat(width, height int, r, g, b uint8) *image.RGBA {
	m := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(m, m.Rect, image.NewUniform(color.RGBA{r, g, b, 255}), image.Point{}, draw.Src)
	return m
}

func noisy(src *image.RGBA, amplitude int) *image.RGBA {
	m, random := testenv.Crop(src, src.Rect), rand.NewPCG(1, 2)
	for i, v := range m.Pix {
		if i%4 != 3 {
			m.Pix[i] = uint8(min(255, max(0, int(v)+int(random.Uint64()%uint64(2*amplitude+1))-amplitude)))
		}
	}
	return m
}

type pair struct {
	name       string
	a, b       *image.RGBA
	psnr, ssim float64 // from scikit-image 0.19.3
}

func pairs(t *testing.T) []pair {
	photo := testenv.Photo(t)
	small := testenv.Crop(photo, image.Rect(100, 100, 111, 113))
	return []pair{
		{"light noise", photo, noisy(photo, 4), 39.895952, 0.958484},
		{"heavy noise", photo, noisy(photo, 90), 13.971698, 0.093228},
		{"shifted", photo.SubImage(image.Rect(3, 2, 300, 200)).(*image.RGBA), testenv.Crop(photo, image.Rect(0, 0, 297, 198)), 21.585448, 0.408474},
		{"one window wide", small, noisy(small, 20), 26.959636, 0.834158},
		{"near white", flat(60, 40, 255, 254, 253), noisy(flat(60, 40, 255, 254, 253), 1), 50.656470, 0.991514},
		{"near black", flat(60, 40, 0, 1, 2), noisy(flat(60, 40, 0, 1, 2), 2), 46.464201, 0.955357},
		{"far apart", flat(60, 40, 255, 250, 10), flat(60, 40, 140, 101, 200), 4.357377, 0.546095},
	}
}

func (p pair) check(t *testing.T) {
	t.Helper()
	if psnr, ssim := PSNR(p.a, p.b), SSIM(p.a, p.b); !(math.Abs(psnr-p.psnr) <= 1e-4 && math.Abs(ssim-p.ssim) <= 1e-4) {
		t.Errorf("%s: %.6f dB and %.6f, want %.6f, %.6f", p.name, psnr, ssim, p.psnr, p.ssim)
	}
}

func TestStoredValues(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		for _, p := range pairs(t) {
			p.check(t)
		}
	})
}

func TestAgainstScikitImage(t *testing.T) {
	python, folder := testenv.Python(t, "skimage"), t.TempDir()
	args := []string{filepath.Join("testdata", "reference.py")}
	for _, p := range pairs(t) {
		for _, m := range []*image.RGBA{p.a, p.b} {
			var file bytes.Buffer
			if err := png.Encode(&file, m); err != nil {
				t.Fatal(err)
			}
			path := filepath.Join(folder, fmt.Sprint(len(args), ".png"))
			if err := os.WriteFile(path, file.Bytes(), 0o666); err != nil {
				t.Fatal(err)
			}
			args = append(args, path)
		}
	}
	out, err := exec.Command(python, args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	lines := bytes.NewReader(out)
	for _, p := range pairs(t) {
		if _, err := fmt.Fscan(lines, &p.psnr, &p.ssim); err != nil {
			t.Fatal(err)
		}
		t.Logf("%s: %.6f, %.6f (ours %.6f)", p.name, p.psnr, p.ssim, SSIM(p.a, p.b))
		p.check(t)
	}
}

func TestSmallerThanTheWindow(t *testing.T) {
	const want = (2*100*120 + c1) / (100*100 + 120*120 + c1)
	for _, size := range []image.Point{{1, 1}, {1, 300}, {300, 1}, {10, 10}, {2, 11}} {
		a := flat(size.X, size.Y, 100, 100, 100)
		if got := SSIM(a, flat(size.X, size.Y, 120, 120, 120)); !(math.Abs(got-want) < 1e-4) {
			t.Errorf("%v: SSIM %v, want %v", size, got, want)
		}
		if a = noisy(a, 50); SSIM(a, a) != 1 || !math.IsInf(PSNR(a, a), 1) || !math.IsInf(WPSNR(a, a), 1) {
			t.Errorf("%v: a picture is not perfectly like itself", size)
		}
	}
}

func TestWPSNR(t *testing.T) {
	ratio := func(e float64) float64 { return 255 * 255 / (e * e) }
	// An error of 10 in red is 2.99 in Y, 1.68736 in Cb and 5 in Cr.
	want := 10 * math.Log10((8*ratio(2.99)+ratio(1.68736)+ratio(5))/10)
	if got := WPSNR(flat(4, 3, 50, 60, 70), flat(4, 3, 60, 60, 70)); math.Abs(got-want) > 1e-4 {
		t.Errorf("colour: %v, want %v", got, want)
	}
	if got, want := WPSNR(flat(4, 3, 50, 50, 50), flat(4, 3, 53, 53, 53)), 10*math.Log10(ratio(3)); math.Abs(got-want) > 1e-9 {
		t.Errorf("grey: %v, want %v", got, want)
	}
}

func TestFilterMatchesPortable(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 4))
		for n := 1; n < 100; n++ {
			// Small whole numbers make fused and separate arithmetic agree exactly.
			taps, stride := []float32{1, -2, 3, 5, 7}[:1+n%5], 1+n%7
			src := make([]float32, n+(len(taps)-1)*stride)
			for i := range src {
				src[i] = float32(random.IntN(100))
			}
			got, want := slices.Repeat([]float32{-1}, n+2), slices.Repeat([]float32{-1}, n+2)
			filter(got[1:n+1], src, taps, stride)
			filterGo(want[1:n+1], src, taps, stride)
			if !slices.Equal(got, want) {
				t.Fatalf("%d values: %v, want %v", n, got, want)
			}
		}
	})
}

func BenchmarkSSIM(b *testing.B) {
	x := noisy(flat(768, 512, 128, 128, 128), 100)
	y := noisy(x, 5)
	cputest.EachTier(b, func(b *testing.B) {
		for b.Loop() {
			SSIM(x, y)
		}
	})
}
