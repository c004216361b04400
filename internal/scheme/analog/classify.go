package analog

import (
	"cmp"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

const (
	rounds       = 4   // of Lloyd's method
	seedExponent = 1.3 // of a tile's strength, giving its weight in the first classes
	valuesPerBit = 3   // analog values that one bit of the class map displaces
)

// A classifier sorts a volume's tiles into classes of like spectrum by Lloyd's
// method. Its measure is the error at the receiver, with a Lagrangian cost on the power,
// the analog values and the bits that each choice takes.
type classifier struct {
	classes classMap
	count   int // of classes
	prices
	sizes    []float32 // coefficients in each cell of a tile
	energy   matrix    // of each tile in each cell
	variance matrix    // of each class in each cell
	members  []int     // tiles in each class
}

// prices is what a classifier's choices cost.
type prices struct {
	slots        int     // analog values to be filled
	noise        float64 // against their power
	valuesPerBit float64
}

// classify returns a map of at most count classes, and its measured model.
func (v *volume) classify(count, density int, p prices) (classMap, model) {
	k := classifier{classes: v.newClassMap(), count: count, prices: p, members: make([]int, count)}
	cuts := edges(blockSide, density)
	k.measure(v, cuts)
	defer giveBack(k.energy.data)
	k.variance = matrix{make([]float32, count*len(k.sizes)), len(k.sizes)}
	k.seed()
	k.average()
	for range rounds {
		k.reassign()
		k.average()
	}

	coarse, tiles := v.model(k.classes, density)
	coarse.measure()
	for _, c := range tiles {
		index := slices.Index(cuts, c.area.Min.Y)*(len(cuts)-1) + slices.Index(cuts, c.area.Min.X)
		c.variance = float64(k.variance.at(index, c.class).data[0])
	}
	return k.classes, append(coarse, tiles...)
}

// measure finds the energy in each cell of each tile.
func (k *classifier) measure(v *volume, cuts []int) {
	bands := len(cuts) - 1
	for i := range bands * bands {
		x, y := i%bands, i/bands
		k.sizes = append(k.sizes, float32((cuts[x+1]-cuts[x])*(cuts[y+1]-cuts[y])))
	}
	k.energy = matrix{borrow(integer.RoundUp(v.tiles(), tileRows) * len(k.sizes)), len(k.sizes)}
	clear(k.energy.at(0, v.tiles()).data)

	// Summing within bands, down and then across, is a product with this matrix.
	inBand := matrix{make([]float32, blockSide*blockSide), blockSide}
	for band := range bands {
		fill(inBand.at(0, band).data[cuts[band]:cuts[band+1]], 1)
	}
	across, rows := inBand.transposed(blockSide, blockSide), integer.RoundUp(bands, tileRows)
	parallel.For(v.tiles()/v.blocks.X, func(_, line int) {
		first, length := line*v.blocks.X, blockSide*v.padded.X
		scratch := borrow(2 * length)
		defer giveBack(scratch)
		squares, sums := matrix{scratch[:length], v.padded.X}, matrix{scratch[length:], v.padded.X}
		for i, c := range v.data[v.origin(first):][:length] {
			squares.data[i] = c * c
		}
		multiply(sums, inBand, squares, rows, blockSide, v.padded.X)
		cells := matrix{squares.data, blockSide}
		for block := range v.blocks.X {
			multiply(cells, sums.at(block*blockSide, 0), across, rows, blockSide, blockSide)
			for y := range bands {
				copy(k.energy.at(y*bands, first+block).data[:bands], cells.at(0, y).data)
			}
		}
	})
}

// strength returns the sum of deviations over a tile, given its cells' energies.
func (k *classifier) strength(energy []float32) (sum float32) {
	for i, n := range k.sizes {
		sum += float32(math.Sqrt(float64(n * energy[i])))
	}
	return sum
}

// seed makes first classes by strength alone. Strong tiles matter more, so
// their classes are smaller.
func (k *classifier) seed() {
	weights, order := make([]float64, len(k.classes.of)), make([]int, len(k.classes.of))
	total := math.SmallestNonzeroFloat64
	for tile := range order {
		order[tile], weights[tile] = tile, math.Pow(float64(k.strength(k.energy.at(0, tile).data)), seedExponent)
		total += weights[tile]
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(weights[a], weights[b]) })
	var below float64
	for _, tile := range order {
		k.classes.of[tile] = uint8(min(int(below/total*float64(k.count)), k.count-1))
		below += weights[tile]
	}
}

// average sets each class's variances from its tiles.
func (k *classifier) average() {
	clear(k.variance.data)
	clear(k.members)
	for tile, class := range k.classes.of {
		sums := k.variance.at(0, int(class)).data
		for i, e := range k.energy.at(0, tile).data[:len(k.sizes)] {
			sums[i] += e
		}
		k.members[class]++
	}
	for i := range k.variance.data {
		k.variance.data[i] /= k.sizes[i%len(k.sizes)] * float32(max(1, k.members[i/len(k.sizes)]))
	}
}

// margins returns the mean deviation of the coefficients that fill the analog
// values, and the deviation of the weakest of them.
func (k *classifier) margins() (mean, weakest float64) {
	order := make([]int, len(k.variance.data))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(k.variance.data[b], k.variance.data[a]) })
	free := float64(k.slots)
	for _, i := range order {
		taken := min(free, float64(k.sizes[i%len(k.sizes)])*float64(k.members[i/len(k.sizes)]))
		weakest = math.Sqrt(float64(max(k.variance.data[i], variances[1])))
		mean += taken * weakest / float64(k.slots)
		if free -= taken; free == 0 {
			break
		}
	}
	return mean, weakest
}

// reassign moves each tile to its cheapest class.
//
// With mean deviation m and noise N, let s = m·N. A coefficient x sent as if of
// deviation σ costs s·(x²/σ + σ) - s² in error and power, and its analog value
// costs (t - s)², so that at the weakest deviation t it is as cheap to drop it,
// for x².
func (k *classifier) reassign() {
	mean, weakest := k.margins()
	s := mean * k.noise
	t := max(weakest, s)
	slotCost := (t - s) * (t - s)
	bitCost := float32(k.valuesPerBit * (slotCost + s*mean))

	columns := integer.RoundUp(k.count, tileColumns)
	perEnergy, fixed := matrix{make([]float32, len(k.sizes)*columns), columns}, make([]float32, k.count)
	for class := range k.count {
		for i, n := range k.sizes {
			weight := 1.0
			if deviation := math.Sqrt(float64(k.variance.at(i, class).data[0])); deviation > t {
				weight = s / deviation
				fixed[class] += n * float32(s*deviation-s*s+slotCost)
			}
			perEnergy.at(class, i).data[0] = float32(weight)
		}
	}
	rows := integer.RoundUp(len(k.classes.of), tileRows)
	costs := matrix{borrow(rows * columns), columns}
	defer giveBack(costs.data)
	multiply(costs, k.energy, perEnergy, rows, len(k.sizes), columns)

	steps := k.stepCosts(bitCost)
	k.classes.walk(func(tile, predicted, context int) int {
		best, least := 0, infinity
		rateCost := steps[context][maxClasses-predicted:]
		for class, cost := range costs.at(0, tile).data[:k.count] {
			if cost += fixed[class] + rateCost[class]; cost < least {
				best, least = class, cost
			}
		}
		return best
	})
}

// stepCosts returns the rate cost of coding each difference from the predicted
// class, offset by maxClasses, going by how common it is in the present map.
func (k *classifier) stepCosts(bitCost float32) (costs [classContexts][2 * maxClasses]float32) {
	var totals [classContexts]float32
	k.classes.walk(func(tile, predicted, context int) int {
		class := int(k.classes.of[tile])
		costs[context][maxClasses+class-predicted]++
		totals[context]++
		return class
	})
	for context := range costs {
		for i, seen := range costs[context] {
			unseen := 1 / float32(1+abs(i-maxClasses)) // small steps are likelier
			costs[context][i] = bitCost * float32(math.Log2(float64((totals[context]+8)/(seen+unseen))))
		}
	}
	return costs
}
