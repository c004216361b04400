// Package sheet draws labelled contact sheets: rows of schemes by columns of SNR,
// or any other grid of pictures.
package sheet

import (
	"image"
	"image/color"

	"golang.org/x/image/draw"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Sheet is a grid of pictures with a heading.
type Sheet struct {
	Title, Subtitle string
	// Original, unless it is nil, is shown beside the heading. Scaling hides fine
	// noise, so each picture of its size then has an inset of its most detailed
	// part, pixel for pixel.
	Original *image.RGBA
	Columns  []string
	Rows     []Row
}

// Row is one line of the grid.
type Row struct {
	Label, Note string
	Cells       []Cell
}

// Cell is one picture. With none, it is an empty frame.
type Cell struct {
	Picture *image.RGBA
	Caption string // such as "34.7 dB"
	Note    string // such as "SSIM 0.885"
	Mark    Mark
}

// Mark colours a cell's caption.
type Mark int

// The marks.
const (
	Plain Mark = iota
	Best       // also underlined, for those who do not see the colour
	Failed
)

var (
	paper = color.RGBA{0x14, 0x17, 0x1C, 0xFF}
	card  = color.RGBA{0x22, 0x27, 0x2F, 0xFF}
	ink   = color.RGBA{0xEE, 0xF1, 0xF5, 0xFF}
	faint = color.RGBA{0x9C, 0xA6, 0xB4, 0xFF}
	marks = map[Mark]color.RGBA{Plain: ink, Best: {0x5E, 0xE0, 0x9A, 0xFF}, Failed: {0xFF, 0x8A, 0x7A, 0xFF}}
)

// The layout, in pixels.
const (
	margin        = 28
	gap           = 10
	padding       = 10
	labelWidth    = 180
	headingHeight = 84
	columnHeight  = 44
	captionHeight = 34
	widestText    = 820
	widestCell    = 330
	narrowestCell = 220
	tallestFrame  = 300
	lowestFrame   = 60
)

// Render draws the sheet.
func (s Sheet) Render() *image.RGBA {
	frame, columns := s.frame(), max(2, len(s.Columns))
	for _, row := range s.Rows {
		columns = max(columns, len(row.Cells))
	}
	cell := frame.Add(image.Pt(0, captionHeight))
	top := margin + headingHeight + columnHeight
	if s.Original != nil {
		top = margin + cell.Y + gap + columnHeight
	}
	place := func(column, row int) image.Rectangle {
		return image.Rectangle{Max: cell}.Add(image.Pt(margin+labelWidth+column*(cell.X+gap), top+row*(cell.Y+gap)))
	}
	right := place(columns-1, 0)
	c := newCanvas(place(columns-1, len(s.Rows)-1).Max.Add(image.Pt(margin, margin)))

	var cells []Cell
	var places []image.Rectangle
	heading, headingWidth := image.Pt(margin, margin+30), right.Max.X-margin
	if s.Original != nil {
		cells, places = append(cells, Cell{Picture: s.Original, Caption: "original"}), append(places, right.Sub(image.Pt(0, top-margin)))
		heading.Y += max(0, cell.Y/2-70)
		headingWidth -= cell.X + margin
	}
	c.paragraph(c.title, ink, s.Title, heading, headingWidth, 1)
	c.paragraph(c.subtitle, faint, s.Subtitle, heading.Add(image.Pt(0, 34)), min(headingWidth, widestText), (top-columnHeight-heading.Y)/c.subtitle.lineHeight)
	for i, name := range s.Columns {
		name = c.label.shorten(name, cell.X)
		c.text(c.label, ink, name, image.Pt(place(i, 0).Min.X+(cell.X-c.label.width(name))/2, top-14))
	}
	for i, row := range s.Rows {
		y := place(0, i).Min.Y + 24
		c.paragraph(c.label, ink, row.Label, image.Pt(margin, y), labelWidth-2*padding, 1)
		c.paragraph(c.note, faint, row.Note, image.Pt(margin, y+26), labelWidth-2*padding, (cell.Y-36)/c.note.lineHeight)
		for j, one := range row.Cells {
			cells, places = append(cells, one), append(places, place(j, i))
		}
	}

	for i, one := range cells {
		c.caption(one, places[i])
	}
	inset := s.inset(frame)
	parallel.For(len(cells), func(_, i int) {
		if m := cells[i].Picture; m != nil {
			shown := c.picture(m, image.Rectangle{Max: frame}.Add(places[i].Min))
			if !inset.Empty() && m.Rect == s.Original.Rect {
				c.inset(m, inset, shown)
			}
		}
	})
	return c.RGBA
}

// frame returns the room for a picture, shaped like the first that there is.
func (s Sheet) frame() image.Point {
	first := s.Original
	for _, row := range s.Rows {
		for _, cell := range row.Cells {
			if first == nil {
				first = cell.Picture
			}
		}
	}
	size := image.Pt(narrowestCell, lowestFrame)
	if first != nil {
		fitted := picture.Within(first.Rect.Size(), image.Pt(widestCell, tallestFrame))
		size = image.Pt(max(size.X, fitted.X), max(size.Y, fitted.Y))
	}
	return size
}

// inset returns the part to show unscaled; it is empty if scaling hides little.
func (s Sheet) inset(frame image.Point) image.Rectangle {
	if s.Original == nil {
		return image.Rectangle{}
	}
	shown := picture.Within(s.Original.Rect.Size(), frame)
	if side := min(shown.X, shown.Y) * 9 / 20; side >= 32 && 4*s.Original.Rect.Dx() >= 5*shown.X {
		return picture.Detail(s.Original, image.Pt(side, side))
	}
	return image.Rectangle{}
}

func (c *canvas) caption(cell Cell, r image.Rectangle) {
	c.fill(r, card)
	if cell.Mark == Best {
		c.fill(image.Rect(r.Min.X, r.Max.Y-3, r.Max.X, r.Max.Y), marks[Best])
	}
	room, baseline := r.Dx()-2*padding, r.Max.Y-12
	caption := c.strong.shorten(cell.Caption, room)
	note := c.note.shorten(cell.Note, room-c.strong.width(caption)-padding)
	c.text(c.strong, marks[cell.Mark], caption, image.Pt(r.Min.X+padding, baseline))
	c.text(c.note, faint, note, image.Pt(r.Max.X-padding-c.note.width(note), baseline))
}

// picture draws m in the middle of frame, and returns where. Enlarging repeats
// pixels, so that it neither adds detail nor hides the lack of it.
func (c *canvas) picture(m *image.RGBA, frame image.Rectangle) image.Rectangle {
	size := picture.Within(m.Rect.Size(), frame.Size())
	r := image.Rectangle{Max: size}.Add(frame.Min).Add(frame.Size().Sub(size).Div(2))
	if size.X < m.Rect.Dx() {
		draw.Draw(c.RGBA, r, picture.Resize(m, size), image.Point{}, draw.Src)
	} else {
		draw.NearestNeighbor.Scale(c.RGBA, r, m, m.Rect, draw.Src, nil)
	}
	return r
}

// inset draws a part of m in the lower right corner of shown.
func (c *canvas) inset(m *image.RGBA, part, shown image.Rectangle) {
	r := part.Add(shown.Max.Sub(part.Max).Sub(image.Pt(6, 6)))
	c.fill(r.Inset(-2), ink)
	draw.Draw(c.RGBA, r, m, part.Min, draw.Src)
}
