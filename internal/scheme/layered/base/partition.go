package base

import (
	"image"

	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

const (
	blockSides = tiling.LogTile - tiling.LogCell + 1
	relations  = 3 // a neighbour's side is shorter than a block's, as long, or longer
	// SplitContexts counts the situations in which a partition flag is coded.
	SplitContexts = 2 * blockSides * blockSides * relations * relations
)

// SplitCounts is how often each partition flag was false and true: two numbers
// for each context.
type SplitCounts [2 * SplitContexts]float32

// Add counts the flags of a band.
func (c *SplitCounts) Add(band *tiling.Band) {
	next := 0
	tiling.NewBand(band.Rect, func(sofar *tiling.Band, b tiling.Block) tiling.Split {
		next++
		return splitFlags(sofar, b, band.Splits[next-1], func(context int, bit bool) bool {
			c[2*context+boolToInt(bit)]++
			return bit
		})
	})
}

// codePartition writes splits, or reads them when it is nil.
func codePartition(s stream, tables *Tables, rect image.Rectangle, splits []tiling.Split) *tiling.Band {
	var biases [SplitContexts]bias
	for i := range biases {
		biases[i].slowness = 2
	}
	return tiling.NewBand(rect, func(sofar *tiling.Band, b tiling.Block) tiling.Split {
		var split tiling.Split
		if splits != nil {
			split = splits[len(sofar.Splits)]
		}
		return splitFlags(sofar, b, split, func(context int, bit bool) bool {
			return s.flag(bit, tables.Splits[context], &biases[context])
		})
	})
}

// splitFlags passes a split through up to two flags: whether, and which way.
func splitFlags(sofar *tiling.Band, b tiling.Block, split tiling.Split, flag func(context int, bit bool) bool) tiling.Split {
	above, left := 1, 1
	if i := sofar.At(b.X, b.Y-1); i >= 0 {
		above += min(max(min(sofar.Blocks[i].LogW, sofar.Blocks[sofar.At(b.X+b.W()-1, b.Y-1)].LogW)-b.LogW, -1), 1)
	}
	if i := sofar.At(b.X-1, b.Y); i >= 0 {
		left += min(max(min(sofar.Blocks[i].LogH, sofar.Blocks[sofar.At(b.X-1, b.Y+b.H()-1)].LogH)-b.LogH, -1), 1)
	}
	shape := (b.LogW-tiling.LogCell)*blockSides + b.LogH - tiling.LogCell
	context := 2 * ((shape*relations+above)*relations + left)
	switch {
	case !flag(context, split != tiling.Whole):
		return tiling.Whole
	case b.LogW == tiling.LogCell:
		return tiling.SplitY
	case b.LogH == tiling.LogCell || flag(context+1, split == tiling.SplitX):
		return tiling.SplitX
	}
	return tiling.SplitY
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
