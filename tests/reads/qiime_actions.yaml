# The inputs, parameters and outputs of the QIIME 2 actions that gutcast runs, as their plugins'
# source registers them. A row holds from its release until the next row's; `read_to` is the last
# tagged release whose source was read. Rows with a `basis` come from elsewhere.
cutadapt trim-single:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [demultiplexed_sequences]
      p: [cores, adapter, front, anywhere, error_rate, indels, times, overlap, match_read_wildcards,
        match_adapter_wildcards, minimum_length, discard_untrimmed, max_expected_errors, max_n,
        quality_cutoff_3end, quality_cutoff_5end, quality_base]
      o: [trimmed_sequences]
    "2026":
      basis: source at commit 037c426
      i: [demultiplexed_sequences]
      p: [cores, adapter, front, anywhere, error_rate, indels, times, overlap, match_read_wildcards,
        match_adapter_wildcards, minimum_length, discard_untrimmed, max_expected_errors, max_n,
        quality_cutoff_3end, quality_cutoff_5end, quality_base, cut, discard_trimmed, nextseq_trim]
      o: [trimmed_sequences, stats]
cutadapt trim-paired:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [demultiplexed_sequences]
      p: [cores, adapter_f, front_f, anywhere_f, adapter_r, front_r, anywhere_r, error_rate, indels,
        times, overlap, match_read_wildcards, match_adapter_wildcards, minimum_length,
        discard_untrimmed, max_expected_errors, max_n, quality_cutoff_3end, quality_cutoff_5end,
        quality_base]
      o: [trimmed_sequences]
    "2026":
      basis: source at commit 037c426
      i: [demultiplexed_sequences]
      p: [cores, adapter_f, front_f, anywhere_f, adapter_r, front_r, anywhere_r, error_rate, indels,
        times, overlap, match_read_wildcards, match_adapter_wildcards, minimum_length,
        discard_untrimmed, max_expected_errors, max_n, quality_cutoff_3end, quality_cutoff_5end,
        quality_base, forward_cut, reverse_cut, discard_trimmed, nextseq_trim, pair_filter]
      o: [trimmed_sequences, stats]
dada2 denoise-single:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [demultiplexed_seqs]
      p: [trunc_len, trim_left, max_ee, trunc_q, pooling_method, chimera_method,
        min_fold_parent_over_abundance, allow_one_off, n_threads, n_reads_learn, hashed_feature_ids]
      o: [table, representative_sequences, denoising_stats]
    "2024.2":
      i: [demultiplexed_seqs]
      p: [trunc_len, trim_left, max_ee, trunc_q, pooling_method, chimera_method,
        min_fold_parent_over_abundance, allow_one_off, n_threads, n_reads_learn, hashed_feature_ids,
        retain_all_samples]
      o: [table, representative_sequences, denoising_stats]
    "2026":
      basis: the new output only, from its documentation and users' commands
      i: [demultiplexed_seqs]
      p: [trunc_len, trim_left, max_ee, trunc_q, pooling_method, chimera_method,
        min_fold_parent_over_abundance, allow_one_off, n_threads, n_reads_learn, hashed_feature_ids,
        retain_all_samples]
      o: [table, representative_sequences, denoising_stats, base_transition_stats]
dada2 denoise-paired:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [demultiplexed_seqs]
      p: [trunc_len_f, trunc_len_r, trim_left_f, trim_left_r, max_ee_f, max_ee_r, trunc_q,
        min_overlap, pooling_method, chimera_method, min_fold_parent_over_abundance, allow_one_off,
        n_threads, n_reads_learn, hashed_feature_ids]
      o: [table, representative_sequences, denoising_stats]
    "2024.2":
      i: [demultiplexed_seqs]
      p: [trunc_len_f, trunc_len_r, trim_left_f, trim_left_r, max_ee_f, max_ee_r, trunc_q,
        min_overlap, pooling_method, chimera_method, min_fold_parent_over_abundance, allow_one_off,
        n_threads, n_reads_learn, hashed_feature_ids, retain_all_samples]
      o: [table, representative_sequences, denoising_stats]
    "2026":
      basis: the new output only, from its documentation and users' commands
      i: [demultiplexed_seqs]
      p: [trunc_len_f, trunc_len_r, trim_left_f, trim_left_r, max_ee_f, max_ee_r, trunc_q,
        min_overlap, pooling_method, chimera_method, min_fold_parent_over_abundance, allow_one_off,
        n_threads, n_reads_learn, hashed_feature_ids, retain_all_samples]
      o: [table, representative_sequences, denoising_stats, base_transition_stats]
feature-classifier extract-reads:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [sequences]
      p: [trunc_len, trim_left, trim_right, f_primer, r_primer, identity, min_length, max_length,
        n_jobs, batch_size, read_orientation]
      o: [reads]
    "2026.7":
      basis: the new output only, from users' commands
      i: [sequences]
      p: [trunc_len, trim_left, trim_right, f_primer, r_primer, identity, min_length, max_length,
        n_jobs, batch_size, read_orientation]
      o: [reads, read_extraction_stats]
feature-classifier classify-sklearn:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [reads, classifier]
      p: [reads_per_batch, n_jobs, pre_dispatch, confidence, read_orientation]
      o: [classification]
feature-classifier fit-classifier-naive-bayes:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [reference_reads, reference_taxonomy, class_weight]
      p: [] # made from scikit-learn's; gutcast sets none
      o: [classifier]
phylogeny midpoint-root:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [tree]
      p: []
      o: [rooted_tree]
phylogeny fasttree:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [alignment]
      p: [n_threads]
      o: [tree]
phylogeny align-to-tree-mafft-fasttree:
  read_to: "2024.10"
  releases:
    "2022.11":
      i: [sequences]
      p: [n_threads, mask_max_gap_frequency, mask_min_conservation, parttree]
      o: [alignment, masked_alignment, tree, rooted_tree]
rescript dereplicate:
  read_to: "2026.4"
  releases:
    "2023.2":
      i: [sequences, taxa]
      p: [mode, threads, perc_identity, derep_prefix, rank_handles]
      o: [dereplicated_sequences, dereplicated_taxa]
rescript cull-seqs:
  read_to: "2026.4"
  releases:
    "2023.2":
      i: [sequences]
      p: [num_degenerates, homopolymer_length, n_jobs]
      o: [clean_sequences]
rescript filter-seqs-length-by-taxon:
  read_to: "2026.4"
  releases:
    "2023.2":
      i: [sequences, taxonomy]
      p: [labels, min_lens, max_lens, global_min, global_max]
      o: [filtered_seqs, discarded_seqs]
rescript parse-silva-taxonomy:
  read_to: "2026.4"
  releases:
    "2023.2":
      i: [taxonomy_tree, taxonomy_map, taxonomy_ranks]
      p: [include_species_labels, rank_propagation, ranks]
      o: [taxonomy]
rescript reverse-transcribe:
  read_to: "2026.4"
  releases:
    "2023.2":
      i: [rna_sequences]
      p: []
      o: [dna_sequences]
fondue get-metadata:
  read_to: "2026.7"
  releases:
    "2022.11":
      i: [accession_ids, linked_doi]
      p: [email, n_jobs, log_level]
      o: [metadata, failed_runs]
    "2025.4":
      i: [accession_ids, linked_doi]
      p: [email, threads, log_level]
      o: [metadata, failed_runs]
fondue get-sequences:
  read_to: "2026.7"
  releases:
    "2022.11":
      i: [accession_ids]
      p: [email, n_jobs, log_level, retries]
      o: [single_reads, paired_reads, failed_runs]
    "2024.2":
      i: [accession_ids]
      p: [email, n_jobs, log_level, retries, restricted_access]
      o: [single_reads, paired_reads, failed_runs]
    "2025.4":
      i: [accession_ids]
      p: [email, threads, log_level, retries, restricted_access]
      o: [single_reads, paired_reads, failed_runs]
