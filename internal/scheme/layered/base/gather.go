package base

import "github.com/sirencast/sirencast/internal/scheme/layered/tiling"

// sharedFeatures is how many of the first features a whole diagonal has in common.
const sharedFeatures = 16

// blockFeatures sets the features that hold for one channel of a block.
func (c *coder) blockFeatures() {
	f := &c.shared
	f[0], f[1] = sideFeature(c.block.LogW), sideFeature(c.block.LogH)
	f[2], f[3] = c.Slice.Step.feature(), int16(c.channel/2*one)
	f[12] = int16(boolToInt(c.direction != noDirection) * one)
	f[4], f[5] = sideFeature(c.left[0].LogW+c.left[1].LogW)/2, sideFeature(c.left[0].LogH+c.left[1].LogH)/2
	f[6], f[7] = sideFeature(c.upper[0].LogW+c.upper[1].LogW)/2, sideFeature(c.upper[0].LogH+c.upper[1].LogH)/2
}

// gather sets the coding network's features and predictors for a diagonal.
func (c *coder) gather(d, first, end int) {
	b, g, ch := c.block, &c.grids[c.channel], &c.channels[c.channel]
	c.pattern.features(c.shared[8:12])
	c.shared[13], c.shared[14], c.shared[15] = 2*c.recent, 2*c.earlier, 0
	var gains [3]int64
	if c.channel > 0 {
		c.shared[15] = c.slopes[0].fit()
		gains = [3]int64{c.slopes[0].gain(), c.slopes[1].gain(), c.slopes[0].plus(c.nearby).gain()}
	}
	surprises := &c.surprises[1-d&1]

	for u := first; u < end; u++ {
		v := d - u
		f, p := (*[Features]int16)(c.features[(u-first)*Features:]), &c.predictors[u-first]
		at := v*down + u
		l, s, values := (*window)(g.level[at:]), (*window)(g.signed[at:]), (*[windowed]int32)(g.value[at:])
		fu, fv := u<<((tiling.LogTile-b.LogW)&7), v<<((tiling.LogTile-b.LogH)&7)

		*(*[sharedFeatures]int16)(f[:]) = c.shared
		placeFeatures((*[6]int16)(f[16:]), u, v, fu, fv)

		*(*[4]int16)(f[22:]) = [4]int16(l[centre-2*down-2:])
		f[26], f[27], f[28] = l[centre-down-2], l[centre-down-1], l[centre-down]
		f[29], f[30], f[31] = l[centre-2], l[centre-1], l[centre+down-2]
		f[32] = l[centre-3] + l[centre-3*down]
		f[34], f[35] = surprises[u], surprises[u+1]
		f[36], f[37] = 2*c.rows[v], 2*c.columns[u]

		f[38], f[39], f[40], f[41] = c.left.smooth(ch, fu, fv), c.upper.smooth(ch, fu, fv), 0, 0
		if c.left.exists() {
			f[40] = level(ch.value[c.left[0].at(fu, fv)])
		}
		if c.upper.exists() {
			f[41] = level(ch.value[c.upper[0].at(fu, fv)])
		}

		var topSlope, leftSlope int32
		p[0], p[1], topSlope = c.topEdge.predictors(u)
		p[2], p[3], leftSlope = c.leftEdge.predictors(v)
		topGap, leftGap := signedLevel(p[0]), signedLevel(p[2])
		f[42], f[43], f[44], f[45] = max(topGap, -topGap), level(p[1]), max(leftGap, -leftGap), level(p[3])
		f[46], f[47] = agreement(topGap, s[centre-down]), agreement(leftGap, s[centre-1])

		place := b.Offset + v<<(b.LogW&7) + u
		p[4], p[5], p[6] = values[centre-1], values[centre-down], 0
		if d > 0 {
			p[6] = ch.intra[place]
		}
		f[33] = level(p[6])
		before, above := s[centre-1], s[centre-down]
		f[48], f[49] = agreement(before, s[centre-2]), agreement(above, s[centre-2*down])
		f[50], f[51] = agreement(before, s[centre-3]), agreement(above, s[centre-3*down])
		f[52], f[53] = agreement(before, s[centre-down-1]), agreement(above, s[centre-down-1])
		f[54], f[55] = agreement(before, s[centre-2*down-1]), agreement(above, s[centre-down-2])

		if c.channel == 0 {
			p[7], p[8], p[9], p[10], p[11] = values[centre-2], values[centre-2*down], values[centre-down-1], topSlope, leftSlope
			f[56], f[57], f[58], f[59] = l[centre+down-3], l[centre-3*down+1], l[centre-4]+l[centre-3], l[centre-4*down]+l[centre-3*down]
			f[60], f[61] = agreement(topGap, leftGap), agreement(before, above)
			f[62], f[63] = agreement(topGap, s[centre-2*down]), agreement(leftGap, s[centre-2])
			continue
		}
		// Colour may follow the luma's value, or only the part of it that was a surprise.
		luma, surprise := int64(c.grids[0].value[centre+at]), int32(c.channels[0].index[place])*perStep
		p[7], p[8] = clampValue(int64(surprise)*gains[2]>>8), 0
		p[9], p[10], p[11] = clampValue(luma*gains[0]>>8), clampValue(luma*gains[2]>>8), 0
		f[50], f[51] = level(surprise), 0
		f[56], f[57], f[58], f[59] = c.grids[0].level[centre+at], 2*c.channels[0].smooth[place], 0, 0
		if c.channel == 2 {
			surprise = int32(c.channels[1].index[place]) * perStep
			p[8], p[11] = clampValue(int64(surprise)*gains[1]>>8), clampValue(int64(c.grids[1].value[centre+at])*gains[1]>>8)
			f[51] = level(surprise)
			f[58], f[59] = c.grids[1].level[centre+at], 2*c.channels[1].smooth[place]
		}
		own, nearby := signedLevel(p[9]), signedLevel(p[10])
		f[60], f[61], f[62], f[63] = max(own, -own), max(nearby, -nearby), level(p[11]), agreement(own, nearby)
	}
}
