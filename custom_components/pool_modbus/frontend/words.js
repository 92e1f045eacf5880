// The dashboard's own words. All but the English ones are model-translated.

const WORDS = {
  en: {
    pool: "Pool",
    description: "Your pool's filter, pumps, heating, dosing and alarms",
    alarms: "Alarms",
    noAlarms: "No alarms",
    confirmBackwash: "Start a backwash? It sends pool water to the drain.",
    confirmReturn: "Return to filtration? This ends a wash or a drain that is under way.",
    empty: "No devices yet",
    addDevice: "Add a device",
  },
  es: {
    pool: "Piscina",
    description: "Filtro, bombas, calefacción, dosificación y alarmas de tu piscina",
    alarms: "Alarmas",
    noAlarms: "Sin alarmas",
    confirmBackwash: "¿Iniciar un lavado? Envía agua de la piscina al desagüe.",
    confirmReturn: "¿Volver a filtración? Termina el lavado o el vaciado en curso.",
    empty: "Aún no hay dispositivos",
    addDevice: "Añadir un dispositivo",
  },
  fr: {
    pool: "Piscine",
    description: "Filtre, pompes, chauffage, dosage et alarmes de votre piscine",
    alarms: "Alarmes",
    noAlarms: "Aucune alarme",
    confirmBackwash: "Lancer un contre-lavage ? Il envoie de l’eau du bassin à l’égout.",
    confirmReturn: "Revenir en filtration ? Cela met fin au lavage ou à la vidange en cours.",
    empty: "Aucun appareil pour l’instant",
    addDevice: "Ajouter un appareil",
  },
  de: {
    pool: "Pool",
    description: "Filter, Pumpen, Heizung, Dosierung und Alarme deines Pools",
    alarms: "Alarme",
    noAlarms: "Keine Alarme",
    confirmBackwash: "Rückspülung starten? Dabei fließt Poolwasser in den Kanal.",
    confirmReturn: "Zurück auf Filtern? Das beendet eine laufende Spülung oder Entleerung.",
    empty: "Noch keine Geräte",
    addDevice: "Gerät hinzufügen",
  },
  it: {
    pool: "Piscina",
    description: "Filtro, pompe, riscaldamento, dosaggio e allarmi della tua piscina",
    alarms: "Allarmi",
    noAlarms: "Nessun allarme",
    confirmBackwash: "Avviare un controlavaggio? Manda l’acqua della piscina allo scarico.",
    confirmReturn: "Tornare in filtrazione? Termina il lavaggio o lo scarico in corso.",
    empty: "Ancora nessun dispositivo",
    addDevice: "Aggiungi un dispositivo",
  },
};

/** Return the words for a language such as "de" or "es-419", else the English ones. */
export const wordsFor = (language) => WORDS[language?.split("-")[0]] ?? WORDS.en;
