"""Workbooks in the layout of DIABIMMUNE's supplements, which cannot be downloaded in a test."""

import zipfile

import pandas as pd
import xlwt

SAMPLES = ["subjectID", "sampleID", "cohort", "age_at_collection", "gid_16s"]
RUNS = ["ID", "Name", "Host Subject Id [run]", "Geo Loc Name [run]", "Instrument", "Spots", "Bytes"]


def write_raw_metadata(folder, *, runs, samples, births, milk, foods, abx, karelia):
    """Each argument lists rows. A course is host, drug, symptom, start in months, and days."""
    sra = pd.DataFrame(runs, columns=RUNS)
    sra.assign(Bases=sra["Spots"] * 350).to_csv(folder / "sra.tsv", sep="\t", index=False)
    sheets = {
        "Samples": (samples, SAMPLES),
        "Pregnancy, birth": (births, ["subjectID", "csection", "gender"]),
        "Mlik": (milk, ["subjectID", "bf_length_exclusive", "bf_length"]),
        "Early diet": (foods, ["subjectID", "start_month"]),
    }
    with pd.ExcelWriter(folder / "vatanen2019_tables.xlsx") as book:
        for name, (rows, columns) in sheets.items():
            pd.DataFrame(rows, columns=columns).to_excel(book, sheet_name=name, index=False)
    _write_karelia(karelia, folder / "vatanen2016_mmc2.xlsx")
    _write_abx(abx, folder / "yassour2016_table_s1.zip")


def _write_karelia(courses, path):
    cells = {"no courses": []}
    for host, *course in courses:
        cells.setdefault(host, []).extend(course)
    fields = ("Name", "Reason", "Start_age", "Duration")
    header = ["Participant", *(f"{field}_AAB{n}" for n in range(1, 26) for field in fields)]
    rows = [[host, *row, *[None] * (100 - len(row))] for host, row in cells.items()]
    frame = pd.DataFrame(rows, columns=header)
    frame.to_excel(path, sheet_name="Basics and medications", index=False)


def _write_abx(courses, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Antibiotics")
    header = ["Subject", "Antibiotic type", "Symptoms", "Age (months)", "Duration (days)"]
    for row, cells in enumerate([[*header, "Antibiotic code"], *courses]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    with zipfile.ZipFile(path, "w") as archive, archive.open("aad0917_Table S1.xls", "w") as file:
        book.save(file)
