package base

import (
	"fmt"
	"hash/crc32"
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// The tables are part of the format, on every processor.
func TestTablesAreFixed(t *testing.T) {
	const want = 0xdcd5d238
	if got := crc32.ChecksumIEEE(fmt.Append(nil, levels, chances, cosines, roots, places, shifted)); got != want {
		t.Errorf("the checksum is %#x, want %#x", got, want)
	}
}

// randomTables has networks whose weights have the given deviation.
func randomTables(deviation float64, rng *rand.Rand) *Tables {
	net := func() intnet.Net {
		p := nn.NewPerceptron(nil, Features, 16, Outputs)
		for _, param := range p.Params() {
			param.Randomise(deviation, rng)
		}
		return intnet.Quantise(nn.Convolutions(p)...)
	}
	return &Tables{Coding: [2]intnet.Net{net(), net()}, Refining: [2]intnet.Net{net(), net()}}
}

func encodePlanes(tables *Tables, planes tiling.Planes, step Step) (*Slice, tiling.Coefficients) {
	band := tiling.Search(planes, image.Rectangle{Max: planes.Size()}, tiling.Proxy{Step: step.Size(), BlockBits: 6})
	source := tiling.NewCoefficients(len(planes[0].Data))
	band.Forward(source, planes)
	return Encode(tables, Plan{Band: band}, source, planes[0], Quantiser{Step: step, Quiet: 0.1, Busy: 0.1}), source
}

func TestBothEndsKnowTheSame(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	planes := tiling.FromRGBA(testenv.Crop(testenv.Photo(t), image.Rect(150, 80, 227, 150)))
	n := len(planes[0].Data)
	costs := &Costs{Bit: 1}
	for class := range Classes {
		deviation := float32(math.Exp2(float64(class-UnitClass) / (2 * ClassesPerOctave)))
		costs.Slope[class], costs.Offset[class] = 1/deviation, 1e4*deviation
	}
	for _, deviation := range []float64{0, 0.03, 0.3, 5} {
		for _, step := range []Step{0, StepOf(12), MaxStep} {
			tables := randomTables(deviation, rng)
			sent, source := encodePlanes(tables, planes, step)
			want, wantClasses := tiling.NewCoefficients(n), NewVariances(n)
			sent.Refine(want, wantClasses)
			sent.Calibrate(wantClasses, source, costs)
			sent.Correct(wantClasses, source, costs)

			received := Decode(tables, sent.Band.Rect, step, sent.Finish())
			got, gotClasses := tiling.NewCoefficients(n), NewVariances(n)
			received.Refine(got, gotClasses)
			received.Calibrate(gotClasses, tiling.Coefficients{}, nil)
			received.Correct(gotClasses, tiling.Coefficients{}, nil)
			if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(gotClasses, wantClasses) {
				t.Errorf("weights of %g, step %g: the ends differ", deviation, step.Size())
			}
			if deviation > 0 {
				continue
			}
			for i, x := range source[0] {
				if miss := math.Abs(float64(x - got[0][i])); miss > 1.01*step.Size() {
					t.Fatalf("coefficient %d misses by %g at a step of %g", i, miss, step.Size())
				}
			}
		}
	}
}

func TestDirectionsPredictSlantedStripes(t *testing.T) {
	planes := tiling.NewPlanes(image.Pt(64, 64))
	for i := range planes[0].Data {
		planes[0].Data[i] = float32(100 * math.Sin(float64(i%64+i/64)/2))
	}
	band := tiling.Uniform(image.Rect(0, 0, 64, 64), 4)
	source := tiling.NewCoefficients(64 * 64)
	band.Forward(source, planes)
	s := Encode(randomTables(0, rand.New(rand.NewPCG(1, 2))), Plan{Band: band}, source, planes[0], Quantiser{Step: StepOf(4)})
	// Both borders of this block are known for twice its length.
	i := band.At(32, 32)
	indices := s.channels[0].index[band.Blocks[i].Offset:][:256]
	if !s.directed[i] || slices.Max(indices) > 2 || slices.Min(indices) < -2 {
		t.Errorf("direction %v leaves indices from %d to %d", s.directed[i], slices.Min(indices), slices.Max(indices))
	}
}

func TestSearchLowersTheTrueCost(t *testing.T) {
	planes := tiling.FromRGBA(testenv.Crop(testenv.Photo(t), image.Rect(150, 80, 278, 208)))
	tables, step := randomTables(0, rand.New(rand.NewPCG(1, 2))), StepOf(12)
	search := Search{Proxy: tiling.Proxy{Step: step.Size(), BlockBits: 6}, Quantiser: Quantiser{Step: step, Quiet: 0.1, Busy: 0.1}, Lambda: 0.1}
	cost := func(reach float64) (total float64) {
		search.Reach = reach
		plan, source := search.Plan(tables, planes, image.Rectangle{Max: planes.Size()}), tiling.NewCoefficients(128*128)
		plan.Band.Forward(source, planes)
		data := Encode(tables, plan, source, planes[0], search.Quantiser).Finish()
		got := tiling.NewCoefficients(128 * 128)
		Decode(tables, plan.Band.Rect, step, data).Refine(got, NewVariances(128*128))
		for c := range got {
			for i, v := range got[c] {
				total += math.Pow(float64(v-source[c][i])/step.Size(), 2)
			}
		}
		return total + search.Lambda*8*float64(len(data))
	}
	if proxy, searched := cost(0), cost(1.2); searched > 0.99*proxy {
		t.Errorf("the search takes the cost from %.0f to %.0f", proxy, searched)
	}
}
