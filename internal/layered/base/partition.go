package base

import (
	"image"

	"github.com/sirencast/sirencast/internal/layered/lapped"
)

const (
	blockSides = lapped.LogTile - lapped.LogCell + 1
	relations  = 3 // a neighbour's side is shorter than a block's, as long, or longer
	// SplitContexts counts the situations in which a partition flag is coded.
	SplitContexts = 2 * blockSides * blockSides * relations * relations
)

// SplitCounts is how often each partition flag was false and true.
type SplitCounts [SplitContexts][2]int

// Add counts the flags of a band.
func (c *SplitCounts) Add(band *lapped.Band) {
	next := 0
	lapped.NewBand(band.Rect, func(sofar *lapped.Band, b lapped.Block) lapped.Split {
		next++
		return splitFlags(sofar, b, band.Splits[next-1], func(context int, bit bool) bool {
			c[context][boolToInt(bit)]++
			return bit
		})
	})
}

// codePartition writes splits, or reads them when it is nil.
func codePartition(s stream, tables *Tables, rect image.Rectangle, splits []lapped.Split) *lapped.Band {
	var biases [SplitContexts]bias
	for i := range biases {
		biases[i].slowness = 2
	}
	return lapped.NewBand(rect, func(sofar *lapped.Band, b lapped.Block) lapped.Split {
		var split lapped.Split
		if splits != nil {
			split = splits[len(sofar.Splits)]
		}
		return splitFlags(sofar, b, split, func(context int, bit bool) bool {
			return s.flag(bit, tables.Splits[context], &biases[context])
		})
	})
}

// splitFlags passes a split through up to two flags: whether, and which way.
func splitFlags(sofar *lapped.Band, b lapped.Block, split lapped.Split, flag func(context int, bit bool) bool) lapped.Split {
	above, left := 1, 1
	if i := sofar.At(b.X, b.Y-1); i >= 0 {
		above += min(max(min(sofar.Blocks[i].LogW, sofar.Blocks[sofar.At(b.X+b.W()-1, b.Y-1)].LogW)-b.LogW, -1), 1)
	}
	if i := sofar.At(b.X-1, b.Y); i >= 0 {
		left += min(max(min(sofar.Blocks[i].LogH, sofar.Blocks[sofar.At(b.X-1, b.Y+b.H()-1)].LogH)-b.LogH, -1), 1)
	}
	shape := (b.LogW-lapped.LogCell)*blockSides + b.LogH - lapped.LogCell
	context := 2 * ((shape*relations+above)*relations + left)
	switch {
	case !flag(context, split != lapped.Whole):
		return lapped.Whole
	case b.LogW == lapped.LogCell:
		return lapped.SplitY
	case b.LogH == lapped.LogCell || flag(context+1, split == lapped.SplitX):
		return lapped.SplitX
	}
	return lapped.SplitY
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
