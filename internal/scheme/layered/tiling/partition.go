package tiling

import "image"

// Block sides are powers of two from Cell to Tile.
const (
	LogCell = 2
	LogTile = 6
	Cell    = 1 << LogCell
	Tile    = 1 << LogTile
)

// Block is a rectangle of pixels, aligned to its own size.
type Block struct {
	X, Y       int
	LogW, LogH int
	Offset     int // of its first coefficient within its Band
}

// W returns the width.
func (b Block) W() int { return 1 << b.LogW }

// H returns the height.
func (b Block) H() int { return 1 << b.LogH }

// Area counts the pixels, and so the coefficients of one channel.
func (b Block) Area() int { return 1 << (b.LogW + b.LogH) }

// Split is what becomes of a block in the partition tree.
type Split uint8

// A block stays whole, or is halved in width or in height.
const (
	Whole Split = iota
	SplitX
	SplitY
)

// Halves returns the two parts of a split block.
func (b Block) Halves(s Split) (first, second Block) {
	if s == SplitX {
		b.LogW--
		return b, Block{X: b.X + b.W(), Y: b.Y, LogW: b.LogW, LogH: b.LogH}
	}
	b.LogH--
	return b, Block{X: b.X, Y: b.Y + b.H(), LogW: b.LogW, LogH: b.LogH}
}

// Forced returns the split that a block needs to stay within the planes.
func (b Block) Forced(limit image.Point) Split {
	switch {
	case b.X+b.W() > limit.X:
		return SplitX
	case b.Y+b.H() > limit.Y:
		return SplitY
	}
	return Whole
}

// Band is whole rows of tiles, cut into blocks.
type Band struct {
	Rect   image.Rectangle
	Blocks []Block // in coding order: whatever is above or left of a block precedes it
	Splits []Split // the choices that made it, in the order in which NewBand asks

	cells []int32 // for each cell, 1 + the index of its block
}

// NewBand walks the tree of each tile, and asks choose about every block that
// could either stay whole or be split. choose sees the band so far, and must not
// split a side of Cell.
func NewBand(rect image.Rectangle, choose func(*Band, Block) Split) *Band {
	band := EmptyBand(rect)
	var walk func(Block)
	walk = func(b Block) {
		split := b.Forced(rect.Max)
		if split == Whole && b.Area() > Cell*Cell {
			split = choose(band, b)
			band.Splits = append(band.Splits, split)
		}
		if split == Whole {
			band.Add(b)
			return
		}
		first, second := b.Halves(split)
		walk(first)
		if image.Pt(second.X, second.Y).In(rect) {
			walk(second)
		}
	}
	for y := rect.Min.Y; y < rect.Max.Y; y += Tile {
		for x := 0; x < rect.Max.X; x += Tile {
			walk(Block{X: x, Y: y, LogW: LogTile, LogH: LogTile})
		}
	}
	return band
}

// EmptyBand returns a band for its caller to add the blocks and splits to.
func EmptyBand(rect image.Rectangle) *Band {
	return &Band{Rect: rect, cells: make([]int32, rect.Dx()*rect.Dy()/(Cell*Cell))}
}

func (b *Band) cell(x, y int) int {
	return (y-b.Rect.Min.Y)>>LogCell*(b.Rect.Max.X>>LogCell) + x>>LogCell
}

// End returns the Offset of the next block to be added.
func (b *Band) End() int {
	if len(b.Blocks) == 0 {
		return 0
	}
	last := &b.Blocks[len(b.Blocks)-1]
	return last.Offset + last.Area()
}

// Add appends the next block in coding order, and returns it with its Offset.
func (b *Band) Add(block Block) Block {
	block.Offset = b.End()
	b.Blocks = append(b.Blocks, block)
	b.mark(block, int32(len(b.Blocks)))
	return block
}

// Truncate keeps only so many blocks and splits.
func (b *Band) Truncate(blocks, splits int) {
	for _, block := range b.Blocks[blocks:] {
		b.mark(block, 0)
	}
	b.Blocks, b.Splits = b.Blocks[:blocks], b.Splits[:splits]
}

func (b *Band) mark(block Block, value int32) {
	for y := block.Y; y < block.Y+block.H(); y += Cell {
		row := b.cells[b.cell(block.X, y):][:block.W()/Cell]
		for i := range row {
			row[i] = value
		}
	}
}

// At returns the index of the block that holds a pixel, or -1 if the band has
// none there.
func (b *Band) At(x, y int) int {
	if !image.Pt(x, y).In(b.Rect) {
		return -1
	}
	return int(b.cells[b.cell(x, y)]) - 1
}

// Span returns where the band's coefficients lie among the picture's.
func (b *Band) Span() (start, end int) {
	return b.Rect.Min.Y * b.Rect.Max.X, b.Rect.Max.Y * b.Rect.Max.X
}

// TileRows counts the rows of tiles in planes of the given size.
func TileRows(size image.Point) int { return (size.Y + Tile - 1) / Tile }

// Rows returns the band of so many rows of tiles from the first on.
func Rows(size image.Point, first, rows int) image.Rectangle {
	return image.Rect(0, first*Tile, size.X, min(size.Y, (first+rows)*Tile))
}

// BandRect returns band i of n even ones, where n is at most TileRows.
func BandRect(size image.Point, i, n int) image.Rectangle {
	first, end := i*TileRows(size)/n, (i+1)*TileRows(size)/n
	return Rows(size, first, end-first)
}

// Uniform returns a band of square blocks.
func Uniform(rect image.Rectangle, logSide int) *Band {
	return NewBand(rect, func(_ *Band, b Block) Split {
		switch {
		case b.LogW > logSide && b.LogW >= b.LogH:
			return SplitX
		case b.LogH > logSide:
			return SplitY
		}
		return Whole
	})
}
