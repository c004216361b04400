package base

import "github.com/sirencast/sirencast/internal/scheme/layered/tiling"

// begin sets what the refining network is told about one channel of a block.
func (r *refiner) begin(block int) {
	b, g, ch := r.block, &r.grids[r.channel], &r.channels[r.channel]
	r.others = [...][2]int{{1, 2}, {0, 2}, {0, 1}}[r.channel]
	var (
		signs         pattern
		rows, columns [tiling.Tile]int32
	)
	r.eachCoded(block, func(u, v int, _ int32) {
		signs.add((*window)(g.signed[v*down+u:]))
		level := int32(g.level[centre+v*down+u])
		rows[v], columns[u] = rows[v]+level, columns[u]+level
	})
	for v := range b.H() {
		r.rows[v] = int16(2 * rows[v] >> b.LogW)
	}
	for u := range b.W() {
		r.columns[u] = int16(2 * columns[u] >> b.LogH)
	}
	var slopes [2]slope
	for i, other := range r.others {
		if other < r.channel {
			slopes[i] = ch.blocks[block].slopes[other]
		} else {
			s := r.channels[other].blocks[block].slopes[r.channel]
			slopes[i] = slope{s.xy, s.yy, s.xx}
		}
		r.gains[i] = slopes[i].gain()
	}

	var activity, logArea, count int
	for _, f := range r.flanks {
		if f.exists() {
			activity += int(ch.blocks[f[0].index].activity) + int(ch.blocks[f[1].index].activity)
			logArea += f[0].LogW + f[0].LogH + f[1].LogW + f[1].LogH
			count += 2
		}
	}
	f := &r.shared
	f[0], f[1], f[2], f[3] = sideFeature(b.LogW), sideFeature(b.LogH), r.Step.feature(), int16(r.channel/2*one)
	signs.features(f[4:8])
	f[8] = int16(boolToInt(r.directed[block]) * one)
	f[9], f[10], f[11] = slopes[0].fit(), ch.blocks[block].activity, r.channels[r.others[0]].blocks[block].activity
	f[12], f[13] = int16(activity/max(count, 1)), int16(logArea*one/4/max(count, 1)-2*one)
	f[14], f[15] = places[min(ch.blocks[block].diagonals, tiling.Tile-1)], r.channels[r.others[1]].blocks[block].activity
}

// gather sets the features and predictors of example i. The first coded
// diagonals of the block were coded.
func (r *refiner) gather(i int, s spot, coded int) {
	b, g, ch := r.block, &r.grids[r.channel], &r.channels[r.channel]
	f, p := (*[Features]int16)(r.features[i*Features:]), &r.predictors[i]
	u, v := s.u+s.side/4, s.v+s.side/4
	at, place := v*down+u, b.Offset+v<<(b.LogW&7)+u
	l, signed := (*window)(g.level[at:]), (*window)(g.signed[at:])
	fu, fv := u<<((tiling.LogTile-b.LogW)&7), v<<((tiling.LogTile-b.LogH)&7)

	*(*[sharedFeatures]int16)(f[:]) = r.shared
	placeFeatures((*[6]int16)(f[16:]), u, v, fu, fv)
	*(*[3]int16)(f[22:]) = [3]int16(l[centre-2*down-1:])
	*(*[5]int16)(f[25:]) = [5]int16(l[centre-down-2:])
	*(*[5]int16)(f[30:]) = [5]int16(l[centre-2:])
	*(*[5]int16)(f[35:]) = [5]int16(l[centre+down-2:])
	*(*[3]int16)(f[40:]) = [3]int16(l[centre+2*down-1:])

	index := int32(ch.index[place])
	f[43], f[44], f[45] = level(index*perStep), -3*one, int16(s.side/2*one)
	if u+v < coded {
		f[44] = ch.logit[place] / 4
	}
	f[46], f[47] = r.flanks[0].smooth(ch, fu, fv), r.flanks[1].smooth(ch, fu, fv)
	f[48], f[49] = r.flanks[2].smooth(ch, fu, fv), r.flanks[3].smooth(ch, fu, fv)
	first, second := &r.grids[r.others[0]], &r.grids[r.others[1]]
	f[50], f[51] = first.level[centre+at], 2*r.channels[r.others[0]].smooth[place]
	f[52], f[53] = second.level[centre+at], 2*r.channels[r.others[1]].smooth[place]
	f[54], f[55], f[56] = r.rows[v], r.columns[u], 2*ch.smooth[b.Offset+v/2<<(b.LogW&7)+u/2]
	if s.side > 1 {
		clear(f[57:])
		*p = [Predictors]int32{}
		return
	}

	// pair is the sum of the levels a step each way; ripple says how well such
	// sums predict the coefficients to both sides.
	pair := func(at, step int) int16 { return signed[at-step] + signed[at+step] }
	ripple := func(step, side int) int16 {
		return (agreement(signed[centre-side], pair(centre-side, step)) + agreement(signed[centre+side], pair(centre+side, step))) / 2
	}
	f[57], f[58], f[59], f[60] = ripple(1, down), ripple(down, 1), ripple(2, down), ripple(2*down, 1)
	own := int64(g.value[centre+at])
	fromFirst := signedLevel(clampValue(int64(first.value[centre+at])*r.gains[0]>>8 - own))
	fromSecond := signedLevel(clampValue(int64(second.value[centre+at])*r.gains[1]>>8 - own))
	var intra int16
	if u+v > 0 {
		intra = signedLevel(ch.intra[place])
	}
	f[61], f[62], f[63] = max(fromFirst, -fromFirst), max(intra, -intra), agreement(intra, signed[centre])
	*p = [Predictors]int32{
		min(max(index, -1), 1) * one, int32(signed[centre]), int32(fromFirst), int32(fromSecond),
		int32(pair(centre, 1)), int32(pair(centre, down)), int32(pair(centre, 2)), int32(pair(centre, 2*down)),
		int32(pair(centre, 3)), int32(pair(centre, 3*down)),
		int32(pair(centre, down+1)) + int32(pair(centre, down-1)), int32(intra),
	}
}
