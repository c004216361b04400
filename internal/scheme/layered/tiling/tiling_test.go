package tiling

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/testenv"
)

func randomTransform(rng *rand.Rand, size image.Point) Partition {
	bands := make([]*Band, 1+rng.IntN(TileRows(size)))
	for i := range bands {
		bands[i] = NewBand(BandRect(size, i, len(bands)), func(_ *Band, b Block) Split {
			split := Split(rng.IntN(3))
			if split == SplitX && b.W() == Cell || split == SplitY && b.H() == Cell {
				return Whole
			}
			return split
		})
	}
	return bands
}

func energy(values []float32) (sum float64) {
	for _, v := range values {
		sum += float64(v) * float64(v)
	}
	return sum
}

func TestAnyPartitionIsOrthonormal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	photo := testenv.Photo(t)
	for range 40 {
		size := image.Pt(1+rng.IntN(200), 1+rng.IntN(200))
		picture := testenv.Crop(photo, image.Rectangle{Max: size})
		planes := FromRGBA(picture)
		transform, want := randomTransform(rng, planes.Size()), energy(planes[1].Data)
		coefficients := NewCoefficients(len(planes[0].Data))
		transform.Forward(coefficients, planes)
		if got := energy(coefficients[1]); math.Abs(got-want) > 1e-4*want {
			t.Fatalf("%v: energy %g became %g", size, want, got)
		}
		transform.Inverse(planes, coefficients)
		if !bytes.Equal(planes.RGBA(size).Pix, picture.Pix) {
			t.Fatalf("%v: the picture did not come back", size)
		}
	}
}

func TestFlatPlanesHaveOnlyMeans(t *testing.T) {
	planes := NewPlanes(image.Pt(132, 132))
	for i := range planes[0].Data {
		planes[0].Data[i] = 10
	}
	transform := randomTransform(rand.New(rand.NewPCG(3, 4)), planes.Size())
	coefficients := NewCoefficients(len(planes[0].Data))
	transform.Forward(coefficients, planes)
	for _, band := range transform {
		start, _ := band.Span()
		for _, b := range band.Blocks {
			if rest := energy(coefficients[0][start+b.Offset:][1:b.Area()]); rest > 1e-4 {
				t.Fatalf("block %+v has energy %g beside its mean", b, rest)
			}
		}
	}
}

func TestSearchIsolatesDetail(t *testing.T) {
	planes := NewPlanes(image.Pt(192, 64))
	planes[0].Row(22)[42] = 200
	band := Search(planes, BandRect(planes.Size(), 0, 1), Proxy{Step: 10, BlockBits: 6})
	if dot, far := band.Blocks[band.At(42, 22)], band.Blocks[band.At(170, 22)]; dot.Area() > 64 || far.Area() != Tile*Tile {
		t.Errorf("a dot lies in %+v and flat ground in %+v", dot, far)
	}
}

func TestAddLogs(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	values := make([]float32, 3*Tile)
	for i := range values {
		values[i] = float32(10 * rng.NormFloat64())
	}
	var want [Tile]int32
	addLogsGo(&want, values)
	var exact float64
	for row := range 3 {
		exact += math.Log2(1 + math.Pow(float64(values[row*Tile]), 2))
	}
	if got := float64(want[0]) / logUnit; math.Abs(got-exact) > 0.27 {
		t.Errorf("the first sum is %g, want about %g", got, exact)
	}
	cputest.EachTier(t, func(t *testing.T) {
		var got [Tile]int32
		if addLogs(&got, values); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
