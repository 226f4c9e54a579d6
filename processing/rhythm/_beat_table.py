"""The columns of the table in which each fused beat has a row. An unknown value is NaN."""

(
    TIME_S,
    LOG_RR,  # of the interval in seconds, scaled to an adult's by the subject's usual rate
    QUALITY,  # the detector's
    HAS_SPIKE,  # 1 if a pacing spike came just before the QRS
    IS_PACED,  # 1 if the beats of this shape mostly have one
    # Atrial fibrillation, as it was judged when this beat was the newest.
    AF_ODDS,  # as a logarithm, from the window that ends here
    AF_EVIDENCE,  # for a change of `IN_AF`
    AF_CHANGE_S,  # when the rhythm changed, if that evidence is right
    IN_AF,
    AF_LIKELY,
    # The chances that the beat is normal, supraventricular, ventricular, or no beat at all.
    CHANCE_N,
    CHANCE_S,
    CHANCE_V,
    CHANCE_FALSE,
    # The state of the search for supraventricular tachycardia.
    SINUS_LOG_RR,
    SINUS_AGE,  # beats since that was last measured
    RUN_BEATS,
    RUN_EVIDENCE,
    # What the waveform says. The classifier takes all of the columns from here on, and they are
    # 0 for a beat without a waveform. "Usual" is the template of the normal beats.
    HAS_WAVE,
    IS_USUAL,  # 1 if the beat belongs to the cluster of the normal beats
    DISTANCE,  # from the usual QRS, as a logarithm like all distances and sizes below
    ODDNESS,  # that distance over the scatter of beats around their own templates
    LEAST_ODDNESS,  # the same in the good lead where it is smallest
    MOST_ODDNESS,
    CORRELATION,  # with the usual QRS
    SLOPE_CORRELATION,
    ONSET_DISTANCE,  # from the usual QRS in its first half, which aberrant conduction spares
    SIZE,  # against the usual QRS
    SIZE_CHANGE,  # the largest such change in a good lead, either way
    BLUNTNESS,  # size over slope
    MORE_BLUNT,  # than the usual QRS
    WIDTH,
    MORE_WIDE,
    T_DISTANCE,
    T_ODDNESS,
    T_SIZE,
    SCATTER,
    ROUGHNESS,  # of the signal on either side of the beat
    OWN_DISTANCE,  # from the template of its own cluster
    LAST_DISTANCE,  # from the beat before
    CLUSTER_SHARE,
    CLUSTER_COUNT,
    CLUSTER_DISTANCE,  # of its cluster's template from the usual QRS
    CLUSTER_PREMATURITY,
    CLUSTER_MORE_BLUNT,
    CLUSTER_P_MATCH,
    P_MATCH,  # correlation of the stretch before the QRS with the usual P wave
    P_SLOPE_MATCH,
    P_GAIN,  # how much of the usual P wave is in it
    P_ODDNESS,
    P_USUAL_MATCH,  # how well the normal beats match, which tells how far to trust the above
    P_LAST_MATCH,  # correlation with the same stretch of the beat before
    P_REPEATED_SIZE,  # the part that this stretch shares with the usual P wave, against the QRS
    P_SIZE,
) = range(54)
COLUMNS = P_SIZE + 1
